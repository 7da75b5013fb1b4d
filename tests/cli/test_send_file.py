"""What `send --file` publishes of an export that lists planned work beside what has happened."""

from datetime import UTC, datetime, timedelta

from monitor.cli import sender
from monitor.cli.main import main
from tests.support.plant_files import write


def test_planned_work_is_held_back_but_a_failure_is_not(tmp_path, monkeypatch, capsys):
    def in_hours(hours):
        return (datetime.now(UTC) + timedelta(hours=hours)).isoformat()

    sent = []

    async def note(_settings, _facility, events, _wait):
        sent.extend((event.type, event.unit) for event in events)
        return sender.Answer(figures={}, notices=[])

    monkeypatch.setattr(sender, "send_events", note)
    rows = [
        "type,unit,start,end",
        f"outage,trip,{in_hours(-1)},{in_hours(48)}",
        f"failure,pump,{in_hours(2)},{in_hours(3)}",
        f"proof_test,valve,{in_hours(500)},{in_hours(502)}",
    ]
    main(["send", "f", "--no-wait", "--file", str(write(tmp_path, "orders.csv", "\n".join(rows)))])
    assert sent == [("outage", "trip"), ("failure", "pump")]
    assert capsys.readouterr().err.count("lies in the future") == 3
