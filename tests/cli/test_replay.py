import json

import pytest

from monitor.cli.main import main
from tests.support.comparing import assert_holds
from tests.support.plants import CASES, event, pumps, write_plant


def replay(tmp_path, capsys, events, *flags, plant=None):
    history = tmp_path / "events.jsonl"
    history.write_text("".join(json.dumps(each) + "\n" for each in events))
    status = main(["replay", str(write_plant(tmp_path, plant or pumps())), str(history), *flags])
    return status, *capsys.readouterr()


@pytest.mark.parametrize("case", sorted(CASES.iterdir()), ids=lambda case: case.name)
def test_histories_match_their_50_digit_results(case, capsys):
    assert main(["replay", str(case / "plant.yaml"), str(case / "events.jsonl"), "--json", "--detail"]) == 0
    lines = zip((case / "expected.jsonl").read_text().splitlines(), capsys.readouterr().out.splitlines(), strict=True)
    for expected, found in lines:
        assert_holds(json.loads(found), json.loads(expected), 1e-8)


def test_events_apply_in_the_order_of_their_time_and_once(tmp_path, capsys):
    repair, failure = event(9, "repair", "a", id="r"), event(5, "failure", "a", id="f")
    _, out, _ = replay(tmp_path, capsys, [repair, failure, failure], "--json")
    lines = [json.loads(line) for line in out.splitlines()]
    assert [(line["event_id"], line["accidents"]["no_flow"]["alarm"]) for line in lines] == [("f", True), ("r", False)]
    assert "basic_events" not in lines[0]


def test_every_bad_event_is_named_by_its_line(tmp_path, capsys):
    events = [event(1, "failure", "c"), event(2, "repair", "a"), event(-1, "repair", "a"), event(None, "repair", "a")]
    status, out, err = replay(tmp_path, capsys, events)
    assert (status, out) == (2, "")
    assert [line.split(": ")[0][-2:] for line in err.splitlines()] == [":1", ":3", ":4"]
    assert all(cause in err for cause in ("unknown unit 'c'", "before the plant's start", "needs a 'time'"))


def test_steps_find_a_crossing_by_wear_alone(tmp_path, capsys):
    # H = (t/10000)², so P over 1000 h passes 0.05 at t = 2065 h.
    plant = pumps(
        basic_events={"a": {"model": {"type": "weibull", "scale": 10000, "shape": 2}}},
        accidents={"worn": {"dnf": [["a"]], "threshold": 0.05, "sigma": 0}},
    )
    _, out, _ = replay(tmp_path, capsys, [event(4000, "replacement", "a")], "--json", "--step", "1000", plant=plant)
    assert [json.loads(line)["accidents"]["worn"]["alarm"] for line in out.splitlines()] == [False, False, True, False]


def test_the_table_says_what_happened(tmp_path, capsys):
    _, out, _ = replay(tmp_path, capsys, [event(1, "failure", "a")], "--detail")
    assert "failure of a" in out
    assert "9.950e-03 ALARM" in out
