"""A permit from its beginning to its overrun, on a running daemon that is killed in between."""

import json
import signal
import time

from monitor.core.times import timestamp
from tests.support.budgets import batch_plant
from tests.support.daemon import command

ALERTS = "phf/batch-2/alerts"


def test_an_overrun_calls_for_action_after_a_crash_and_one_acknowledgement_answers(watch, plant_client):
    daemon = watch(batch_plant())

    def send(**event):
        plant_client.publish("phf/batch-2/events", event)

    def permit(seconds):
        send(type="outage", unit="dump_system", permit="88", until=timestamp(round((time.time() + seconds) * 1e6)))

    def alerts(priority):
        return {each["accident"] for each in plant_client.objects(ALERTS) if each["priority"] == priority}

    def groups():
        return json.loads(command("status", "--json", "--url", daemon.url).stdout)["alarms"]["groups"]

    permit(3600)
    daemon.until(lambda: alerts("planned") == {"rupture", "release"})
    assert daemon.metric("phf_accident_alarm_planned") == 1
    assert "Planned: Dump system is out of service under permit 88" in command("status", "--url", daemon.url).stdout

    daemon.stop(signal.SIGKILL)
    permit(0.5)
    daemon.start().ready().until(lambda: alerts("act") == {"rupture", "release"})
    (group,) = groups()
    assert (group["action"]["text"], group["awaits_acknowledgement"]) == ("Restore Dump system", True)

    send(**group["acknowledge"], by="shift")
    daemon.until(lambda: all(each["acknowledged"] for each in daemon.snapshot("batch-2")["accidents"].values()))
