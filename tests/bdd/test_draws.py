import random

import numpy as np
import pytest

from knowledge_base.plant import Gate
from monitor.loading.compiling import compile_logic


def random_logic(seed):
    chance, names, gates = random.Random(seed), [f"e{i}" for i in range(25)], {}
    for i in range(20):
        kind = chance.choice(["and", "or", "or", "xor", "nand"])
        gates[f"g{i}"] = Gate(type=kind, inputs=tuple(chance.sample([*names, *gates], 2 if kind == "xor" else 3)))
    gates |= {"always": Gate(type="and", inputs=()), "never": Gate(type="or", inputs=())}
    return compile_logic(gates, list(gates)[-6:])


@pytest.mark.parametrize("seed", range(20))
def test_each_draw_equals_a_pass_of_its_own(seed):
    logic, chance = random_logic(seed), np.random.default_rng(seed)
    p = chance.choice([0, 1e-12, 0.01, 0.3, 1 - 1e-9, 1], (len(logic.variables), 1 + 3 * seed))
    expected = np.transpose([logic.probabilities(draw) for draw in p.T])
    np.testing.assert_allclose(logic.probabilities_of_draws(p), expected, rtol=1e-13)
