"""Whenever events may have been lost, and only then, the plant's state is unconfirmed."""

import signal
import sqlite3
from contextlib import closing

import pytest

from tests.support.daemon import Plant, command, patched
from tests.support.plants import event, pumps
from tests.support.servers import Link, broker_settings, eventually

EVENTS, RISK = (f"phf/pumps/{name}" for name in ("events", "risk/no_flow"))
CONNACK_WITHOUT_SESSION = b"\x20\x02\x00\x00"


def gap(daemon):
    unconfirmed = daemon.snapshot("pumps")["unconfirmed"]
    return unconfirmed["reason"] if unconfirmed else ""


def restart_without_sessions(mosquitto):
    mosquitto.stop(), mosquitto.forget_sessions(), mosquitto.start()


def proof_tests(count):
    return [event(None, "proof_test", "a", id=f"{number}") for number in range(count)]


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_a_lost_session_degrades_all_until_someone_confirms(watch, mosquitto, version):
    daemon = watch(None, "--mqtt-version", version)
    assert gap(daemon) == ""
    daemon.stop(), mosquitto.stop(), mosquitto.start()
    assert gap(daemon.start().ready()) == ""

    daemon.stop(), restart_without_sessions(mosquitto)
    with closing(Plant(mosquitto.port)) as plant:
        plant.publish(EVENTS, event(None, "failure", "a"))
        assert "lost the monitor's session" in gap(daemon.start().ready())
        assert "unconfirmed state" in daemon.until(lambda: plant.objects(RISK))[0]["degraded"]
    assert "send pumps confirm" in daemon.log()
    assert "lost the monitor's session" in command("status", "--url", daemon.url).stdout

    daemon.stop(signal.SIGKILL)
    assert daemon.start().ready().metric("phf_facility_unconfirmed") == 1
    assert "degraded" not in command("send", "pumps", "confirm", "--broker", mosquitto.url).stdout
    assert (gap(daemon), daemon.metric("phf_accident_degraded")) == ("", 0)


@pytest.mark.parametrize("how", ["a crash", "a broken link"])
def test_a_lost_session_is_not_hidden_by_the_new_one_that_an_unfinished_attempt_made(watch, mosquitto, how):
    def swallow_the_connack(data, upstream):
        if data != CONNACK_WITHOUT_SESSION:
            return data
        if how == "a crash":
            daemon.stop(signal.SIGKILL)
        swallowed.append(data)
        return None

    with closing(Link(mosquitto.port)) as link:
        daemon, swallowed = watch(None, "--broker", link.url), []
        link.forward = swallow_the_connack
        restart_without_sessions(mosquitto)
        eventually(lambda: swallowed)
        if how == "a crash":
            daemon.start()
        assert "may be a new one" in gap(daemon.ready())


def test_a_cut_link_is_no_gap_and_a_retained_rise_meanwhile_is_taken(watch, mosquitto, plant_client):
    sensor = {"topic": "load", "factor": "mode", "bands": {"normal": None, "forced": 80}}
    with closing(Link(mosquitto.port)) as link:
        daemon = watch(pumps(sensors={"load": sensor}), "--broker", link.url)
        plant_client.publish("load", "60", qos=0, retain=True)
        daemon.until(lambda: daemon.snapshot("pumps")["sensors"]["load"]["live"])
        link.cut()
        daemon.until(lambda: "before an answer to CONNECT" in daemon.log())
        plant_client.publish("load", "120", qos=0, retain=True)
        link.mend()
        daemon.ready().until(lambda: daemon.snapshot("pumps")["situation"] == {"mode": "forced"})
        assert gap(daemon) == ""


# The daemon then looks at the count as it connects and as it stops, and never between.
NO_POLLS = """
    from monitor.service.mqtt import session
    session._POLL_SECONDS = 3600
"""


@broker_settings("max_queued_messages 10\nmax_inflight_messages 5")
def test_a_stop_does_not_forget_that_drops_were_another_clients(watch, mosquitto, plant_client, tmp_path):
    Plant(mosquitto.port, "elsewhere").close()  # it never comes back for its queue
    hasty = watch(env=patched(tmp_path, NO_POLLS))
    hasty.until(lambda: hasty.metric("phf_broker_dropped_messages_total") == 0)
    for _ in range(13):
        plant_client.publish("elsewhere", "x")
    hasty.until(lambda: hasty.metric("phf_broker_dropped_messages_total") == 3)
    hasty.stop()

    for each in proof_tests(21):
        plant_client.publish(EVENTS, each)
    daemon = watch()
    assert "dropped 11 messages" in daemon.until(lambda: gap(daemon))


@broker_settings("max_queued_messages 10\nmax_inflight_messages 5")
def test_dropped_messages_are_a_gap_only_if_they_may_have_been_ours(watch, mosquitto, plant_client):
    Plant(mosquitto.port, "elsewhere").close()  # it never comes back for its queue
    daemon = watch()
    daemon.until(lambda: daemon.metric("phf_broker_dropped_messages_total") == 0)
    for _ in range(13):
        plant_client.publish("elsewhere", "x")
    daemon.until(lambda: daemon.metric("phf_broker_dropped_messages_total") == 3)
    daemon.stop()
    assert gap(daemon.start().ready()) == ""

    daemon.stop()
    for each in {"type": "confirm"}, *proof_tests(20):  # a confirmation from before the loss does not cover it
        plant_client.publish(EVENTS, each)
    daemon.start().ready().until(lambda: daemon.metric("phf_events_applied_total") >= 10 and gap(daemon))
    assert "dropped 11 messages" in gap(daemon)


@broker_settings("max_queued_messages 10\nmax_inflight_messages 1")
def test_messages_dropped_while_the_database_is_locked(watch, mosquitto, tmp_path):
    daemon = watch()
    daemon.until(lambda: daemon.metric("phf_broker_dropped_messages_total") == 0)
    with closing(sqlite3.connect(tmp_path / "monitor.db", timeout=30)) as other:
        other.execute("BEGIN IMMEDIATE")
        with closing(Plant(mosquitto.port, None)) as plant:
            for each in proof_tests(20):
                plant.publish(EVENTS, each)
        daemon.until(lambda: daemon.metric("phf_broker_dropped_messages_total"))
    daemon.until(lambda: "dropped" in gap(daemon))


@broker_settings("use_username_as_clientid true")
def test_with_the_user_name_as_client_id_the_queue_is_kept(watch, mosquitto):
    daemon = watch(None, "--mqtt-username", "monitor")
    daemon.until(lambda: daemon.metric("phf_broker_dropped_messages_total") == 0)
    daemon.stop()
    command("send", "pumps", "failure", "a", "--no-wait", "--broker", mosquitto.url, "--mqtt-username", "plant")
    daemon.start().ready().until(lambda: daemon.metric("phf_accident_alarm"))
    assert (gap(daemon), mosquitto.log().count("as monitor ")) == ("", 2)


def test_another_installation_has_used_the_session_meanwhile(watch, tmp_path):
    (first := watch()).stop()
    second = watch(db=f"sqlite:///{tmp_path}/second.db")
    assert gap(second) == ""
    second.stop()
    assert "another installation" in gap(first.start().ready())


def test_two_installations_that_fight_over_one_session_both_say_so_even_without_the_marks(
    watch, tmp_path, mosquitto, start_daemon
):
    mosquitto.deny("phf-sessions/+")  # as an ACL from an earlier release does
    first = watch()
    assert gap(first) == ""
    flags = "--plant", tmp_path / "plant.json", "--db", f"sqlite:///{tmp_path}/second.db", "--broker", mosquitto.url
    second = start_daemon(*flags)
    for daemon in first, second:
        daemon.until(lambda daemon=daemon: "another client keeps taking" in daemon.get("/readyz")[1] and gap(daemon))


def test_a_message_that_no_step_can_take_is_set_aside_and_the_rest_go_on(watch, plant_client, tmp_path):
    env = patched(
        tmp_path,
        """
        from monitor.pipeline import intake

        split = intake.split_message
        intake.split_message = lambda payload: 1 / 0 if b"bug" in payload else split(payload)
        """,
    )
    (daemon := watch(env=env)).stop()
    with closing(sqlite3.connect(tmp_path / "monitor.db")) as database:
        database.execute(
            "CREATE TRIGGER picky BEFORE INSERT ON journal_events WHEN new.event_id = 'odd' "
            "BEGIN SELECT RAISE(ABORT, 'not this one'); END"
        )
    for name in "0", "bug", "1", "odd", "2":
        plant_client.publish(EVENTS, event(None, "proof_test", "a", id=name))
    daemon.start().until(lambda: daemon.metric("phf_events_applied_total") == 3)
    assert "set aside" in gap(daemon.ready())
    with closing(sqlite3.connect(tmp_path / "monitor.db")) as database:
        ids = database.execute("SELECT event_id FROM journal_events WHERE length(event_id) < 4 ORDER BY seq").fetchall()
        reasons = database.execute("SELECT reason FROM refusals ORDER BY seq").fetchall()
    assert ids == [("0",), ("1",), ("2",)]
    (first,), (second,) = reasons
    assert "division by zero" in first and "not this one" in second
