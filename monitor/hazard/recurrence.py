"""Values of a factor that come and go by a rhythm, such as the exotherm of each batch.

The live figure is for the present value. Whatever looks ahead tries each *mode*, a choice among the recurring values.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from math import inf, prod

from knowledge_base.plant import Plant, Recurrence
from monitor.core.times import HOUR
from monitor.hazard.model import Model
from monitor.hazard.state import State
from monitor.hazard.transitions import change_situation, date_departures

Mode = Mapping[str, str]
"""A value for each factor that has recurring ones."""


def modes(plant: Plant, situation: Mapping[str, str], fixed: Collection[str] = ()) -> list[Mode]:
    """Give every mode of the factors that are not `fixed`. In the first, no recurring value holds."""
    choices = {}
    for name, factor in plant.factors.items():
        if factor.recurs and name not in fixed:
            between = factor.values[0] if situation[name] in factor.recurs else situation[name]
            choices[name] = [between, *factor.recurs]
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def in_mode(model: Model, state: State, mode: Mode) -> State:
    if mode.items() <= state.situation.items():
        return state
    return date_departures(model, change_situation(model, state, mode))


def recurring_in(plant: Plant, situation: Mapping[str, str]) -> list[str]:
    """Give the factors that have a recurring value in a situation or a mode."""
    return [factor for factor, value in situation.items() if value in plant.factors[factor].recurs]


def share_of_time(plant: Plant, mode: Mode) -> float:
    """Give the part of the time that a mode holds in the long run, if the factors are independent."""

    def share(factor: str, value: str) -> float:
        recurs = plant.factors[factor].recurs
        if value in recurs:
            return recurs[value].share
        return max(1 - sum(rhythm.share for rhythm in recurs.values()), 0)

    return prod(share(factor, value) for factor, value in mode.items())


def worst_timing(
    plant: Plant, rates: Sequence[tuple[Mode, float]], hours: float, waits: Mapping[tuple[str, str], float]
) -> list[float]:
    """Share out some hours among the modes, so that they add as much risk as the rhythms allow.

    `rates` gives each mode with what it adds in an hour. `waits` gives the hours before a factor's value can come.
    """
    room = {
        (factor, value): _most_hours(rhythm, hours - waits.get((factor, value), 0))
        for factor in rates[0][0]
        for value, rhythm in plant.factors[factor].recurs.items()
    }
    shared = [0.0] * len(rates)
    for index in sorted(range(len(rates)), key=lambda index: -rates[index][1]):
        recurring = [value for value in rates[index][0].items() if value in room]
        shared[index] = min(hours, min((room[value] for value in recurring), default=inf))
        hours -= shared[index]
        for value in recurring:
            room[value] -= shared[index]
    return shared


def hours_until_due(plant: Plant, state: State, time: int) -> dict[tuple[str, str], float]:
    """Give, by factor and value, how long after a time each that has been seen is due again."""
    return {
        (factor, value): max((began - time) / HOUR + rhythm.every, 0)
        for factor, values in state.recurred_at.items()
        for value, began in values.items()
        if (rhythm := plant.factors[factor].recurs.get(value))
    }


def _most_hours(rhythm: Recurrence, hours: float) -> float:
    """A value holds longest within a span if it begins with it."""
    cycles, rest = divmod(max(hours, 0), rhythm.every)
    return cycles * rhythm.lasts + min(rest, rhythm.lasts)
