"""Every basic event's amendments η in any situation, the paper's (19)."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from knowledge_base.plant import Plant
from monitor.hazard.state import Floats, Indices

_KEPT_NUMBERS = 10_000
"""A bound on the amendments that are cached, over all situations."""
_PADDING = 0
_WITHOUT_FACTOR = 1
"""Where the table has the 0 that pads a row, and the 1 of an event that lists no factor."""


class Amendments(NamedTuple):
    """The amendments in one situation. An event that lists no factor has the single amendment 1."""

    etas: Floats
    """A row for each event, padded with zeros. Under the time rule it holds their product alone."""
    awake: Floats
    """By event: 1 if any of its amendments is above 0, else 0."""
    all_awake: bool


class AmendmentTable:
    """η of event i and its j-th factor is `table[offset[i, j] + the rank of that factor's value]`."""

    def __init__(self, plant: Plant, under_time_rule: Indices) -> None:
        self._factors = plant.factors
        self._under_time_rule = under_time_rule
        events = plant.basic_events.values()
        column_of = {name: column for column, name in enumerate(plant.factors)}
        shape = len(events), max([1, *(len(event.amendments) for event in events)])

        table = [0.0, 1.0]
        self._offset = np.full(shape, _PADDING, np.intp)
        self._offset[:, 0] = _WITHOUT_FACTOR
        self._column = np.full(shape, len(plant.factors), np.intp)  # a further column, whose rank is always 0
        for i, event in enumerate(events):
            for j, (factor, by_value) in enumerate(event.amendments.items()):
                self._offset[i, j] = len(table)
                self._column[i, j] = column_of[factor]
                table += (by_value[value] for value in plant.factors[factor].values)
        self._table = np.array(table)
        self._cached = lru_cache(maxsize=max(_KEPT_NUMBERS // (self._offset.size + 1), 16))(self._look_up)

    def in_situation(self, situation: Mapping[str, str]) -> Amendments:
        return self._cached(tuple(situation.values()))

    def _look_up(self, values: tuple[str, ...]) -> Amendments:
        ranks = [factor.values.index(value) for factor, value in zip(self._factors.values(), values, strict=True)]
        etas = self._table[self._offset + np.array([*ranks, 0], np.intp)[self._column]]
        timed = self._under_time_rule
        if len(timed):
            product = etas[timed].prod(axis=1, where=self._offset[timed] != _PADDING)
            etas[timed] = 0
            etas[timed, 0] = product
        awake = etas @ np.ones(etas.shape[1]) > 0
        return Amendments(etas=etas, awake=awake.astype(float), all_awake=bool(awake.all()))


def or_else(etas: Floats, others: Floats) -> Floats:
    """Take the other amendments for each event whose own are all 0."""
    return np.where(etas.any(axis=1, keepdims=True), etas, others)
