import json
from math import expm1

import pytest

from monitor.cli.main import main
from tests.support.daemon import command
from tests.support.plants import event, pumps, write_plant

P = -expm1(-1e-2)
NOW = ("--now", "2025-01-02T00:00:00Z")


@pytest.fixture
def what_if(tmp_path, capsys):
    plant = write_plant(tmp_path, pumps(timezone="Europe/Berlin"))

    def run(*words, status=0):
        assert main(["what-if", str(plant), *map(str, words)]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in words else printed.out

    return run


def test_the_planners_question_gets_a_plain_answer(what_if):
    printed = what_if("outage", "a", "--for", 48, *NOW)
    assert printed.startswith("No: with this plan, no_flow reaches its alarm limit now, stays there for 48 h")
    assert "2025-01-04 00:00 UTC  outage end of a" in printed
    assert what_if("situation", "mode=forced", "--for", 48).startswith("Yes: ")
    assert "without plan" not in what_if()


def test_several_events_in_words_or_as_json(what_if):
    answer = what_if("outage", "a", "and", "situation", "mode=forced", "--after", 5, "--for", 1, "--json")
    assert [each["after_hours"] for each in answer["events"]] == [5, 5, 6, 6]
    assert answer["accidents"]["no_flow"]["peak"]["probability"] == pytest.approx(-expm1(-4e-2))
    answer = what_if('{"type": "outage", "unit": "a"}', "--time", "2025-01-02 03:00", "--json", *NOW)
    assert answer["events"][0]["after_hours"] == 2


def test_the_history_counts_up_to_now(what_if, tmp_path):
    history = tmp_path / "history.jsonl"
    history.write_text("\n".join(map(json.dumps, [event(1, "failure", "a"), event(100, "repair", "a")])))
    assert what_if("--history", history, "--json", *NOW)["accidents"]["no_flow"]["profile"][-1] == pytest.approx(P)
    assert what_if("--history", history, "--json")["accidents"]["no_flow"]["profile"][0] == pytest.approx(P * P)


def test_a_plan_from_a_spreadsheet_in_local_time(what_if, tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("time;type;unit\n2025-01-03 01:00;Outage;a\n2025-01-04 01:00;Repair;a\n", encoding="utf-8-sig")
    crossings = what_if("--plan", plan, "--json", *NOW)["accidents"]["no_flow"]["crossings"]
    assert {each["hours"] for each in crossings} == {24, 48}
    plan.write_text("time,type,unit\n2025-01-03 01:00,outage,a\n2025-01-04 01:00,repair,c\n")
    assert what_if("--plan", plan, *NOW, status=2).startswith(f"{plan}:3: error: unknown unit 'c'")
    plan.write_text("time,type,unit\n")
    assert "holds no event" in what_if("--plan", plan, status=2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--for", 48], "belong to events"),
        (["outage", "a", "b"], "what is 'b'?"),
        (["outtage", "a"], "did you mean 'outage'"),
        (["outage", "a", "--after", "nan"], "'after_hours' must be"),
        (["--now", "2024-01-01T00:00:00Z"], "before the plant's start"),
        (["--now", "soon"], "--now: error: 'soon' is not a time"),
        (["--hours", 1e6], "'hours' must be"),
        (["{"], "not JSON"),
    ],
)
def test_bad_input(what_if, words, message):
    assert message in what_if(*words, status=2)


def test_a_running_daemon_answers_and_stays_as_it_was(tmp_path, mosquitto, plant_client, start_daemon):
    plant = write_plant(tmp_path, pumps())
    daemon = start_daemon(
        "--plant", plant, "--db", f"sqlite:///{tmp_path}/m.db", "--broker", f"mqtt://127.0.0.1:{mosquitto.port}"
    ).ready()
    assert command("what-if", "pumps", "outage", "a", "--for", 48, "--url", daemon.url).stdout.startswith("No: ")
    assert "unknown unit 'c'" in command("what-if", "pumps", "outage", "c", "--url", daemon.url, status=2).stderr
    assert daemon.snapshot("pumps")["out_of_service"]["units"] == {}
    daemon.until(lambda: daemon.metric("phf_accident_time_to_limit_seconds") == float("inf"))

    plant_client.publish("phf/pumps/events", {"type": "failure", "unit": "a"})
    daemon.until(lambda: plant_client.objects("phf/pumps/alerts"))
    assert plant_client.objects("phf/pumps/alerts")[0]["advice"]["actions"][0]["event"] == {
        "type": "repair",
        "unit": "a",
    }
    printed = command("status", "--url", daemon.url).stdout
    assert "failure of a at " in printed
    assert "Restore a  -> CLEARS THE ALARM" in printed
    daemon.until(lambda: daemon.metric("phf_accident_time_to_limit_seconds") == 0)

    mosquitto.stop()
    daemon.until(lambda: daemon.get("/readyz")[0] == 503)
    assert command("what-if", "pumps", "repair", "a", "--url", daemon.url, status=1).stdout.startswith("NOT READY")
