"""MQTT → daemon → Prometheus → Alertmanager → webhook, with the shipped files."""

import shutil
import signal
from contextlib import ExitStack

import pytest

from tests.deploy.rig import DEPLOY, birth, dashboard_queries, load, query, server, tool, webhook
from tests.support.daemon import EXAMPLE
from tests.support.servers import eventually

EVENTS = "phf/reactor-7/events"
PUMPS = ("pump_a", "pump_b")


def start_alertmanager(stack, folder, url):
    config = load("alertmanager/alertmanager.yml")
    for receiver in config["receivers"]:
        for hook in receiver.get("webhook_configs", ()):  # planned alarms go to a receiver that has none
            hook["url"] = url
    name = "alertmanager" if shutil.which("alertmanager") else "prometheus-alertmanager"
    flags = f"--storage.path={folder}/alerts", "--cluster.listen-address="
    return stack.enter_context(server(name, folder, config, *flags))


def start_prometheus(stack, folder, alertmanager, daemons):
    config = load("prometheus/prometheus.yml")
    config["global"] |= {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    config["alerting"] = {"alertmanagers": [{"static_configs": [{"targets": [alertmanager]}]}]}
    (job,) = config["scrape_configs"]
    job["authorization"]["credentials_file"] = str(folder / "token")
    job["static_configs"] = [{"targets": [f"127.0.0.1:{daemon.port}" for daemon in daemons]}]
    flags = f"--storage.tsdb.path={folder}/series", "--rules.alert.resend-delay=1s"
    return stack.enter_context(server("prometheus", folder, config, *flags))


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def test_a_hazard_reaches_the_webhook_outlasts_its_monitor_and_resolves(
    stack, tmp_path, broker, postgres, start_daemon
):
    (tmp_path / "token").write_text("a-token")
    flags = "--db", postgres.new_database(), "--http-token-file", tmp_path / "token", *broker.flags()
    owner = start_daemon("--plant", EXAMPLE, *flags).ready()
    standby = start_daemon(*flags)
    url, received = stack.enter_context(webhook())
    prometheus = start_prometheus(stack, tmp_path, start_alertmanager(stack, tmp_path, url), [owner, standby])
    plant = broker.client("plant")

    def hazards():
        wanted = {"alertname": "PhfHazard", "accident": "runaway"}
        return [each for each in received if wanted.items() <= each["labels"].items()]

    def becomes(expression):
        return eventually(lambda: query(prometheus, expression), explain=lambda: f"{expression}\n{owner.log()}")

    eventually(lambda: any(each["receiver"] == "heartbeat" for each in received))
    becomes("phf_facility_owned == 0")
    assert not hazards()

    plant.publish(EVENTS, [{"type": "failure", "unit": pump} for pump in PUMPS])
    (raised,) = eventually(hazards)
    token = {"Authorization": "Bearer a-token"}
    probability = float(becomes('phf_accident_probability{accident="runaway"}')[0]["value"][1])
    assert (raised["status"], raised["receiver"], raised["labels"]["facility"]) == ("firing", "operations", "reactor-7")
    assert float(raised["annotations"]["description"].split()[-1].rstrip(".")) == pytest.approx(probability, rel=0.01)

    tool("promtool", "check", "metrics", input=owner.get("/metrics", token)[1])
    for expression in dashboard_queries():
        becomes(expression.replace("$facility", "reactor-7").replace("$__rate_interval", "20s"))

    standby.process.send_signal(signal.SIGSTOP)  # so that for a while nobody owns the facility
    owner.stop(signal.SIGKILL)
    becomes("absent(phf_accident_alarm) and on () max_over_time(facility:phf_watched:bool[3s]) == 0")
    standby.process.send_signal(signal.SIGCONT)
    standby.ready()
    becomes("facility:phf_watched:bool == 1")
    (since,) = query(prometheus, 'changes(ALERTS_FOR_STATE{alertname="PhfHazard", accident="runaway"}[5m])')
    assert since["value"][1] == "0"
    assert hazards() == [raised]

    plant.publish(*birth(vibration=2.8))  # an alarm that rests on a stale sensor does not clear
    plant.publish(EVENTS, [{"type": "repair", "unit": pump} for pump in PUMPS])
    eventually(lambda: len(hazards()) > 1, explain=standby.log)
    assert [(each["status"], each["startsAt"]) for each in hazards()[1:]] == [("resolved", raised["startsAt"])]
    # The other accidents clear only once their assessors have answered.
    becomes('absent(ALERTS{alertname=~"PhfHazard|PhfEventsRefused|PhfBrokerDropping"})')
