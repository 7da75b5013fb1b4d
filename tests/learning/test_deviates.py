import numpy as np
import pytest
from scipy import stats

from knowledge_base.errors import InputError
from knowledge_base.readers.open_psa import read_model
from monitor.learning.deviates import Deviates
from monitor.learning.sampling import LEVELS, Strata


def tag(name, *arguments):
    inner = "".join(each if isinstance(each, str) else f'<float value="{each}"/>' for each in arguments)
    return f"<{name}>{inner}</{name.split()[0]}>"


def event(name, expression):
    return tag(f'define-basic-event name="{name}"', expression)


UNIFORM = tag("uniform-deviate", 0.1, 0.3)


@pytest.fixture
def draws(tmp_path):
    """Of each uncertain event. At the means, each formula must give the event's probability."""

    def of(*definitions):
        (path := tmp_path / "model.xml").write_text(tag("opsa-mef", *definitions))
        model = read_model([path], 100)
        drawn, means = Deviates(model.deviates, Strata()), Deviates(model.deviates, None)
        uncertain = {name: each for name, each in model.events.items() if each.event.deviate}
        for name, each in uncertain.items():
            assert means.values(name, each.event.deviate) == pytest.approx(each.probability)
        return {name: drawn.values(name, each.event.deviate) for name, each in uncertain.items()}

    return of


@pytest.mark.parametrize(
    ("expression", "reference"),
    [
        (UNIFORM, stats.uniform(0.1, 0.2)),
        (tag("normal-deviate", 0.01, 0.01), stats.norm(0.01, 0.01)),
        (tag("lognormal-deviate", -6, 0.5), stats.lognorm(0.5, scale=np.exp(-6))),
        (tag("lognormal-deviate", 0.01, np.e, stats.norm.cdf(2)), stats.lognorm(0.5, scale=0.01 * np.exp(-0.125))),
        (tag("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (tag("beta-deviate", 0.5, 40), stats.beta(0.5, 40)),
        (
            tag("histogram", 0, tag("bin", 0.1, 3), tag("bin", 0.5, 1)),
            stats.rv_histogram(([3, 1], [0, 0.1, 0.5]), density=False),
        ),
    ],
)
def test_each_distribution_against_scipy(draws, expression, reference):
    np.testing.assert_allclose(np.sort(draws(event("a", expression))["a"]), reference.ppf(LEVELS).clip(0, 1))


def test_a_parameter_is_drawn_once_and_like_deviates_apart(draws):
    p, time = '<parameter name="p"/>', "<system-mission-time/>"
    found = draws(
        tag('define-parameter name="p"', UNIFORM),
        event("a", p),
        event("b", tag("exponential", tag("div", p, 100), time)),
        event("c", tag("ite", tag("gt", p, 0.25), 0.5, tag("sqrt", p))),
        event("d", tag("periodic-test", p, 10, 10, 13)),
        event("own", UNIFORM),
        event("certain", 0.1),
    )
    a = found["a"]
    np.testing.assert_allclose(found["b"], 1 - np.exp(-a))
    np.testing.assert_allclose(found["c"], np.where(a > 0.25, 0.5, np.sqrt(a)))
    np.testing.assert_allclose(found["d"], 1 - np.exp(-3 * a))
    assert abs(np.corrcoef(a, found["own"])[0, 1]) < 0.05
    assert "certain" not in found


def test_a_common_cause_group_shares_its_total_and_its_factor(draws):
    members = tag("members", '<basic-event name="a"/><basic-event name="b"/>')
    parts = members, tag("distribution", UNIFORM), tag('factor level="2"', tag("beta-deviate", 1, 9))
    a, b, both = draws(tag('define-CCF-group name="pumps" model="beta-factor"', *parts)).values()
    np.testing.assert_array_equal(a, b)
    np.testing.assert_allclose(np.sort(a + both), stats.uniform(0.1, 0.2).ppf(LEVELS))
    np.testing.assert_allclose(np.sort(both / (a + both)), stats.beta(1, 9).ppf(LEVELS))


def test_the_paths_of_a_fork_keep_their_own_distributions(draws):
    def path(state, weight):
        return tag(f'path state="{state}"', tag("collect-expression", weight), '<sequence name="s"/>')

    fork = tag('fork functional-event="f"', path("x", UNIFORM), path("y", 0.3), path("z", 0.4))
    parts = '<define-functional-event name="f"/><define-sequence name="s"/>', tag("initial-state", fork)
    found = draws('<define-initiating-event name="i" event-tree="t"/>', tag('define-event-tree name="t"', *parts))
    np.testing.assert_allclose(np.sort(found["f = x"]), stats.uniform(0.1, 0.2).ppf(LEVELS))
    np.testing.assert_allclose((1 - found["f = x"]) * found["f = y"], 0.3)


@pytest.mark.parametrize(
    "expression", [tag("lognormal-deviate", 0.01, 3, 95), tag("sqrt", tag("normal-deviate", 0.1, 0.1))]
)
def test_a_draw_without_a_value_names_the_event(draws, expression):
    with pytest.raises(InputError, match="expression of 'a' has no value"):
        draws(event("a", expression))


def test_many_sources_are_independent_and_keep_their_mean():
    strata = Strata()
    multipliers = np.array([strata.multipliers(f"family {i}", 30) for i in range(200)])
    np.testing.assert_allclose(multipliers.mean(axis=1), 1)
    correlations = np.corrcoef(np.log(multipliers))[np.triu_indices(200, 1)]
    assert stats.kstest(correlations * np.sqrt(len(LEVELS)), "norm").pvalue > 0.01
