import asyncio

from monitor.cli.advice import print_advice
from monitor.service.advisor import Advisor
from monitor.service.cases import CaseRunner
from tests.support.advising import ManualWorkers, Scene
from tests.support.plants import event, pumps


def printed(folder, capsys, *events):
    scene = Scene(folder, pumps(), events, 20)
    print_advice(asyncio.run(Advisor(CaseRunner(ManualWorkers())).advice(scene.view, scene.now, "no_flow")))
    return capsys.readouterr().out


def test_an_alarm(tmp_path, capsys):
    text = printed(tmp_path, capsys, event(0, "failure", "a"))
    assert text.startswith(
        "\nALARM: no_flow is at 9.95e-03, 2.21 times its alarm limit\n\nWhy\n  a has failed, for 20 h\n"
    )
    assert "  9.90e-05  Restore a  -> CLEARS THE ALARM  (recommended)\n" in text
    assert "Do not lose\n  1.00e+00  without b\n" in text
    assert "Risk budget 5.00e-03: reached in 486 h (20 days), on 2025-01-22" in text


def test_it_says_so_when_one_action_is_not_enough(tmp_path, capsys):
    text = printed(tmp_path, capsys, event(0, "failure", "a"), event(0, "failure", "b"))
    assert "No single action clears the alarm." in text
    assert "nothing more has to fail" in text


def test_a_quiet_plant(tmp_path, capsys):
    text = printed(tmp_path, capsys)
    assert "Alarm limit 4.50e-03: not reached within 8,760 h" in text
    assert "ALARM" not in text
    assert "budget" not in text
