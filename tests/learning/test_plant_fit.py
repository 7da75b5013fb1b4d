import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import monitor
from monitor.cli.main import main
from tests.support.plants import event, plant_of

PAGE = (Path(__file__).parents[2] / "docs/learning.md").read_text(encoding="utf-8")
HOURS, SCALE, SHAPE, ETA = 20_000, 15_000, 1.6, 2
SEASONS = [
    event(hours, "situation", {"mode": "normal" if hours % 4000 else "forced"}) for hours in range(0, HOURS + 1, 2000)
]


def fleet(families):
    law, amendments = {"type": "weibull", "scale": SCALE, "shape": SHAPE}, {"mode": {"normal": 1, "forced": ETA}}
    member = {"model": law, "amendments": amendments, "error_factor": 3, "rule": "time"}
    return plant_of({f"f{f}_{i}": member | {"family": f"f{f}"} for f in range(families) for i in range(2)})


def failures(chance, unit, scale, shape, eta):
    """Under the time rule, with repairs that keep the wear. The mode is forced in every other season."""
    hours = np.arange(0, HOURS + 1, 2000)
    exposure = np.r_[0, np.cumsum(np.resize([2000 * eta, 2000], len(hours) - 1))]
    total = (exposure[-1] / scale) ** shape
    times = np.interp(scale * chance.uniform(0, total, chance.poisson(total)) ** (1 / shape), exposure, hours)
    return [event(time, kind, unit) for time in times for kind in ("failure", "repair")]


def words(line):
    return [float(word) if re.fullmatch(r"[\d.]+(e-\d+)?", word) else word for word in line.replace("%", " ").split()]


def changes(fit):
    return {(change.basic_event, change.key): change for each in fit.families.values() for change in each.changes}


def test_intervals_cover_the_truth_nine_times_in_ten():
    """Each family is a plant of its own, whose truth is drawn from its prior."""
    chance, history, truths = np.random.default_rng(1), list(SEASONS), {}
    for f in range(200):
        sigma, on_shape, on_eta = np.log([3, 1.5, 5]) / 1.645
        multiplier = chance.lognormal(-(sigma**2) / 2, sigma)
        shape, eta = SHAPE * chance.lognormal(0, on_shape), ETA * chance.lognormal(0, on_eta)
        scale = SCALE / multiplier ** (1 / shape)  # the pumps outlive the prior's scale, so that is the pivot
        truths[f"f{f}_0"] = {"model.scale": scale, "model.shape": shape, "amendments.mode.forced": eta}
        history += [each for i in range(2) for each in failures(chance, f"f{f}_{i}", scale, shape, eta)]
    found = changes(monitor.fit_plant(monitor.load_plant(fleet(200)), history))
    for key in truths["f0_0"]:
        covered = [
            found[name, key].interval[0] < truth[key] < found[name, key].interval[1] for name, truth in truths.items()
        ]
        assert 0.85 <= np.mean(covered) <= 0.95, key


@pytest.mark.parametrize("suffix", ["yaml", "xlsx"])
def test_fitting_twice_changes_nothing_more(tmp_path, suffix):
    chance = np.random.default_rng(2)
    history = SEASONS + [each for unit in ("f0_0", "f0_1") for each in failures(chance, unit, SCALE / 2, SHAPE, 4)]
    once, twice = tmp_path / f"once.{suffix}", tmp_path / f"twice.{suffix}"
    first = monitor.fit_plant(monitor.load_plant(fleet(1)), history, output=once)
    assert monitor.fit_plant(monitor.load_plant(once), history, output=twice) == first
    fitted = monitor.load_plant(once).plant
    assert fitted == monitor.load_plant(twice).plant
    member = fitted.basic_events["f0_1"]
    assert (member.prior.model.scale, member.prior.error_factor) == (SCALE, 3)
    assert member.model.scale == changes(first)["f0_1", "model.scale"].estimate < SCALE
    assert member.error_factor < 3


def test_a_rate_alone_moves_by_the_multiplier_of_the_evidence():
    plant = monitor.load_plant(plant_of({"a": {"model": {"type": "exponential", "rate": 1e-5}, "error_factor": 3}}))
    history = [event(hours, kind, "a") for hours in (1000, 9000, 30_000) for kind in ("failure", "repair")]
    change, multiplier = (
        changes(monitor.fit_plant(plant, history))["a", "model.rate"],
        monitor.evidence(plant, history).families["a"].multiplier,
    )
    assert [change.estimate, *change.interval] == pytest.approx(
        1e-5 * np.r_[multiplier.mean, multiplier.interval], rel=5e-3
    )


@pytest.mark.parametrize("law", ["weibull", "lognormal", "dm", "dn"])
@pytest.mark.parametrize("rule", ["product", "proportional", "time"])
def test_without_evidence_nothing_falls_and_with_much_the_totals_agree(law, rule, tmp_path):
    member = {"model": {"type": law, "scale": 1e5, "shape": 1.2}, "amendments": {"mode": {"normal": 1, "forced": 2}}}
    plant = monitor.load_plant(plant_of({"a": member}, amendment_rule=rule, units={"a": {"operating_hours": 5000}}))
    history = [event(0.5, "situation", {"mode": "forced"}), event(1, "proof_test", "a")]
    found = changes(monitor.fit_plant(plant, history))
    assert found
    for change in found.values():
        assert change.mostly_prior and change.estimate == pytest.approx(change.prior, rel=2e-3)
    history = SEASONS + failures(np.random.default_rng(3), "a", 2000, 1.2, 2)
    fit = monitor.fit_plant(plant, history, output=tmp_path / "fitted.yaml")
    after = monitor.evidence(monitor.load_plant(tmp_path / "fitted.yaml"), history)
    assert after.expected_failures == pytest.approx(fit.families["a"].fitted_failures, rel=0.01)
    if (law, rule) == ("dn", "product"):  # far past the knee, no values of this law can explain them
        assert "Still too few failures are expected of a" in fit.summary
    else:
        assert after.expected_failures == pytest.approx(after.failures, rel=0.35)


def test_what_cannot_be_fitted_stays_and_says_why(tmp_path):
    rate, family = {"type": "exponential", "rate": 1e-4}, {"family": "valves", "error_factor": 5}
    events = {
        "zero": {"model": rate | {"rate": 0}},
        "sure": {"model": rate, "error_factor": 1},
        "untested": {"model": rate, "hidden": True},
        "opens": {"model": {"type": "constant", "probability": 0.01}, **family},
        "leaks": {"model": rate, **family},
    }
    plant = monitor.load_plant(plant_of(events))
    fit = monitor.fit_plant(plant, [event(9000, "failure", "zero")], output=tmp_path / "fitted.yaml")
    assert "no hazard at all" in fit.left_out["zero"] and "error factor is 1" in fit.left_out["sure"]
    fitted = monitor.load_plant(tmp_path / "fitted.yaml").plant.basic_events
    assert [name for name, each in plant.plant.basic_events.items() if fitted[name] != each] == ["leaks"]
    assert "mostly prior" in (tmp_path / "fitted.yaml").read_text()


def fitted_by_release_0_2(law):
    return plant_of({name: {"model": law, "prior": {"model": law}, "family": "pumps"} for name in "ab"})


def test_check_warns_once_of_a_wearing_family_that_release_0_2_fitted(files, capsys):
    plant, _ = files(fitted_by_release_0_2({"type": "weibull", "scale": SCALE, "shape": SHAPE}), [])
    main(["check", plant])
    assert "".join(capsys.readouterr()).count("run `fit` on this file again") == 1


def test_fitting_again_ends_that_warning(tmp_path):
    plant = monitor.load_plant(fitted_by_release_0_2({"type": "weibull", "scale": SCALE, "shape": SHAPE}))
    monitor.fit_plant(plant, SEASONS, output=tmp_path / "fitted.yaml")
    assert not [each for each in monitor.load_plant(tmp_path / "fitted.yaml").warnings if "0.2" in each.message]


def test_a_constant_rate_that_release_0_2_fitted_is_sound():
    plant = monitor.load_plant(fitted_by_release_0_2({"type": "exponential", "rate": 1e-4}))
    assert not [each for each in plant.warnings if "0.2" in each.message]


def test_the_manual_finds_a_wrong_amendment_and_ends_near_the_true_risk(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"```(?:yaml\n# |csv\n)(\S+\.yaml)?(.*?)```", PAGE, re.DOTALL):
        Path(name or "lives.csv").write_text(text)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    blocks = re.findall(r"```console\n(.*?)```", PAGE, re.DOTALL)
    assert blocks
    for block in blocks:
        for command, shown in re.findall(r"\$ phf-monitor (.*)\n((?:[^$].*\n)*)", block):
            assert main(shlex.split(command)) == 0
            printed = [words(line) for line in capsys.readouterr().out.splitlines()]
            for line in shown.splitlines():
                assert [
                    each if isinstance(each, str) else pytest.approx(each, rel=0.05) for each in words(line)
                ] in printed

    def risk(path):
        return monitor.replay(monitor.load_plant(path), "events.jsonl")[-1].accidents["no_flow"].probability

    truth = math.expm1(-6 * 2e-4 * 24) ** 2
    assert risk("pumps.yaml") < truth / 10
    assert risk("fitted.yaml") == pytest.approx(truth, rel=0.25)
    assert Path("fitted.html").read_text().count("<svg") == 2
