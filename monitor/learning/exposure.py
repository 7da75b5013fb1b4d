"""A basic event's entries in the logbook, crossed with the changes of its factors, as stretches.

A year can hold a hundred thousand changes. So between two failures, the hours in each situation are pooled within a
few spans. Under `time`, and for a Weibull law under `proportional`, their order changes nothing; otherwise under 1 %.
"""

from typing import NamedTuple

import numpy as np

from knowledge_base.plant import BasicEvent, Plant
from monitor.hazard.state import Floats
from monitor.learning.logbook import SAME_FAILURE_HOURS, Entry, Logbook
from monitor.learning.stretches import GOES_ON, NEW_LIFE, NEW_TEST_INTERVAL, Indices, Stretches

_SPANS = 24  # in the whole journal
_UNPOOLED = 200  # so few stretches stay as they are


class Exposure(NamedTuple):
    """What one basic event went through."""

    situations: list[dict[str, str]]  # of its own factors; the first is the normal one
    stretches: Stretches
    positions: Indices  # in the journal, of each stretch that has a failure


def exposure(plant: Plant, logbook: Logbook, name: str, age: float, rule: str) -> Exposure:
    """`age` is the equivalent one in the logbook's first state."""
    event, entries = plant.basic_events[name], logbook.entries[name]
    at_entries = np.array([entry.position for entry in entries])
    positions = np.unique(np.concatenate([at_entries, *(logbook.factors[factor][0] for factor in event.amendments)]))
    situations, situation = _situations(plant, logbook, event, positions)
    awake = np.array([_ages_in(event, each, rule) for each in situations])[situation]
    since = np.searchsorted(at_entries, positions, "right") - 1
    hours = np.diff(logbook.hours[np.r_[positions, -1]]) * np.array([entry.pace for entry in entries])[since]
    hours, unplaced = _metered(entries, since, hours, awake)
    begins, watched = _watch(event, entries, logbook.hours)

    # Each entry is a stretch of no length, before the time that follows it. The hours before the start come first.
    untested = min(event.hours_since_test, age) if event.hidden and logbook.first.time == logbook.first.start else 0
    at = np.searchsorted(positions, at_entries)
    in_awake = np.where(awake, situation, 0)[at]
    failed = np.array([entry.kind == "failure" for entry in entries], float)
    begins[0], unplaced[0] = NEW_TEST_INTERVAL, untested
    rows = np.c_[hours, situation, np.full(len(hours), GOES_ON), watched[since], np.zeros(len(hours)), positions]
    seen = np.where([entry.kind == "meter" for entry in entries], 1, watched)
    at_entry = np.c_[unplaced, np.where(unplaced > 0, in_awake, situation[at]), begins, seen, failed, at_entries]
    rows = np.r_[[[age - untested, in_awake[0], NEW_LIFE, 0, 0, 0]], np.insert(rows, at, at_entry, axis=0)]
    rows = rows[(rows[:, 0] > 0) | (rows[:, 2] != GOES_ON) | (rows[:, 4] > 0)]
    if len(rows) > _UNPOOLED:
        rows = _pooled(rows, logbook.hours)
    return _as_exposure(situations, rows)


def _situations(
    plant: Plant, logbook: Logbook, event: BasicEvent, positions: Indices
) -> tuple[list[dict[str, str]], Indices]:
    """Those that the event met, and which holds from each position on."""
    numbers, ranks = np.zeros(len(positions) + 1, np.intp), {}
    examples = np.zeros(1, np.intp)
    for factor in event.amendments:
        at, values = logbook.factors[factor]
        ranks[factor] = np.r_[0, values[np.searchsorted(at, positions, "right") - 1]]
        codes = numbers * len(plant.factors[factor].values) + ranks[factor]
        _, examples, numbers = np.unique(codes, return_index=True, return_inverse=True)
    return [{factor: plant.factors[factor].values[ranks[factor][i]] for factor in ranks} for i in examples], numbers[1:]


def _ages_in(event: BasicEvent, situation: dict[str, str], rule: str) -> bool:
    etas = [event.amendments[factor][value] for factor, value in situation.items()]
    return all(etas) if rule == "time" or not etas else any(etas)


def _metered(entries: list[Entry], since: Indices, hours: Floats, awake: Indices) -> tuple[Floats, Floats]:
    """The hours that aged the event, with each meter's correction spread over those since the last reading.

    Also, by entry, a correction that found no hours to be spread over.
    """
    ends = np.array([entry.kind in ("meter", "renewal") for entry in entries])
    period = (np.cumsum(ends) - 1)[since]
    aged, idle = (np.bincount(period, hours * mask) for mask in (awake, ~awake))
    corrections = np.array([entry.correction if entry.kind == "meter" else 0.0 for entry in entries])
    closing = np.r_[corrections[ends][1:], 0]
    true = np.maximum(aged + np.where(closing > 0, closing, np.minimum(closing + idle, 0)), 0)
    unplaced = np.zeros(len(entries))
    unplaced[np.flatnonzero(ends)[1:]] = np.where(aged > 0, 0, true)[:-1]
    return np.where(awake, hours, 0) * (true / np.where(aged > 0, aged, np.inf))[period], unplaced


def _watch(event: BasicEvent, entries: list[Entry], hours: Floats) -> tuple[Indices, Floats]:
    """By entry: what begins there, and what part of the hazard after it would have shown."""
    begins = np.array([NEW_LIFE if entry.kind == "renewal" else GOES_ON for entry in entries])
    watched = np.array([entry.watched for entry in entries], float)
    if not event.hidden:
        return begins, watched
    proofs = [0]
    for i, entry in enumerate(entries):
        if entry.kind == "failure":
            lately = hours[entry.position] - SAME_FAILURE_HOURS
            while len(proofs) > 1 and hours[entries[proofs[-1]].position] > lately:
                proofs.pop()  # the test that found it
            begins[proofs[-1]] = max(begins[proofs[-1]], NEW_TEST_INTERVAL)
        elif entry.kind == "renewal":
            watched[proofs[-1] : i] = 0  # nobody looked
        if entry.kind in ("failure", "renewal"):
            proofs = [i]
        elif entry.kind == "proof":
            proofs.append(i)
    watched[proofs[-1] :] = 0
    return begins, watched * event.test_coverage


def _pooled(rows: Floats, clock: Floats) -> Floats:
    hours, situation, begins, watched, failed, positions = rows.T
    alone = (begins != GOES_ON) | (failed > 0)
    span = np.floor(_SPANS * clock[positions.astype(np.intp)] / max(clock[-1], 1e-9))
    block = np.cumsum(alone | np.r_[True, alone[:-1] | (np.diff(span) > 0)])
    keys = (block * (situation.max() + 1) + situation) * 2 + (watched > 0)
    # In the order of their last hours, so that a failure follows the situation that it happened in.
    _, from_the_end, pool = np.unique(keys[::-1], return_index=True, return_inverse=True)
    pooled = rows[::-1][from_the_end]
    pooled[:, 0] = np.bincount(pool, hours[::-1])
    return pooled[np.argsort(-from_the_end)]


def _as_exposure(situations: list[dict[str, str]], rows: Floats) -> Exposure:
    hours, situation, begins, watched, failed, positions = rows.T.copy()
    stop = np.cumsum(hours)
    stop -= np.maximum.accumulate(np.where(begins == NEW_LIFE, stop - hours, 0))
    whole_numbers = situation.astype(np.intp), begins.astype(np.intp)
    stretches = Stretches(stop - hours, stop, *whole_numbers, watched, failed)
    return Exposure(situations, stretches, positions[failed > 0].astype(np.intp))
