"""A basic event's entries in the logbook, crossed with the changes of its factors, as stretches."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from knowledge_base.plant import BasicEvent, Exponential, Frequency, Plant
from monitor.hazard.laws import parameters
from monitor.hazard.state import Floats
from monitor.learning.clerk import Entry
from monitor.learning.likelihood import RULES, Candidates
from monitor.learning.logbook import Logbook
from monitor.learning.reports import SAME_FAILURE_HOURS
from monitor.learning.stretches import FULL_TEST, NO_TEST, Flags, Indices, Stretches

Situation = dict[str, str]

_NO_CUTS = np.empty(0)


class Exposure(NamedTuple):
    """What one basic event went through. The arrays are by stretch, and times are hours from the first state."""

    situations: list[Situation]
    """Of its own factors. The first is the normal one."""
    believed: Candidates
    """Its law and amendments in each of them."""
    stretches: Stretches
    """Each failure is whole here, even if other events of the unit have it too."""
    positions: Indices
    """In the journal."""
    known_at: Floats
    """When it showed whether the stretch held a failure: as it passed, or at the next test."""
    deep_known_at: Floats
    """The same for the part that only a full test reveals."""


class _Watch(NamedTuple):
    """By entry: the test there, and how the hours after it are watched. A time is infinite if no test came."""

    test: Indices
    watched: Floats
    deep: Floats
    next_test_at: Floats
    next_full_test_at: Floats


class _Steps(NamedTuple):
    """The stretches as they are put together. `entry` is the one that says how they are watched."""

    hours: Floats
    situation: Indices
    entry: Indices
    position: Indices
    clock: Floats


def exposure(plant: Plant, logbook: Logbook, name: str, cuts: Floats = _NO_CUTS) -> Exposure:
    """No stretch reaches across one of the times in `cuts`, at which events count as later."""
    event = plant.basic_events[name]
    entries = logbook.entries[name]
    at_entries = np.array([entry.position for entry in entries])
    positions, clock = _moments(logbook, event, at_entries, cuts)
    situations, situation = _situations(plant, logbook, event, positions)
    believed = _believed(plant, event, situations)
    is_awake = _is_awake(believed)[situation]

    since = np.searchsorted(at_entries, positions, "right") - 1
    paces = np.array([entry.pace for entry in entries])
    hours = np.diff(clock, append=logbook.hours[-1]) * paces[since]
    hours, unplaced = _metered(entries, since, hours, is_awake)

    # Each entry is a stretch of its own, before the time that follows it. Only a meter's or a renewal's has hours.
    at = np.searchsorted(positions, at_entries)
    has_hours = (unplaced > 0) | np.array([entry.past.age > 0 for entry in entries])
    is_a_spare = np.array([entry.kind == "renewal" and entry.position > 0 for entry in entries])
    # A used spare got its hours in the normal situation, and so did whatever has hours but is dormant now.
    in_normal = has_hours & (~is_awake[at] | (is_a_spare & _is_awake(believed)[0]))
    passing = _Steps(hours, situation, since, positions, clock)
    own = _Steps(
        hours=unplaced,
        situation=np.where(in_normal, 0, situation[at]),
        entry=np.arange(len(entries)),
        position=at_entries,
        clock=clock[at],
    )
    steps = _Steps._make(np.concatenate(columns) for columns in zip(own, passing, strict=True))
    rows = np.argsort(np.r_[at, np.arange(len(positions))], kind="stable")
    steps = _Steps._make(column[rows] for column in steps)
    watch = _watch(event, logbook.coverage[name], entries, logbook.hours)
    return _as_exposure(situations, believed, entries, watch, steps, is_own=rows < len(entries))


def rule_of(plant: Plant, event: BasicEvent) -> str:
    """The rule under which the event's stretches are walked."""
    if not event.amendments:  # every rule gives the etalon, and this one with the least work
        return "time"
    rule = event.rule or plant.amendment_rule
    if rule == "product" and isinstance(event.model, Frequency):
        return "proportional"
    return rule


def _moments(logbook: Logbook, event: BasicEvent, at_entries: Indices, cuts: Floats) -> tuple[Indices, Floats]:
    """Where a stretch begins: the position of the last event so far, and the time."""
    changes = (logbook.factors[factor].positions for factor in event.amendments)
    positions = np.unique(np.concatenate([at_entries, *changes]))
    clock = logbook.hours[positions]
    cuts = cuts[(cuts > 0) & (cuts <= logbook.hours[-1])]
    before_cuts = np.searchsorted(logbook.hours, cuts) - 1
    return np.sort(np.concatenate([positions, before_cuts])), np.sort(np.concatenate([clock, cuts]))


def _situations(
    plant: Plant, logbook: Logbook, event: BasicEvent, positions: Indices
) -> tuple[list[Situation], Indices]:
    """Those that the event met, the normal one first, and which holds from each position on."""
    numbers = np.zeros(len(positions) + 1, np.intp)
    situations: list[Situation] = [{}]
    for factor in event.amendments:
        changes = logbook.factors[factor]
        values = plant.factors[factor].values
        ranks = changes.ranks[np.searchsorted(changes.positions, positions, "right") - 1]
        codes = numbers * len(values) + np.concatenate([[0], ranks])
        is_met = np.bincount(codes) > 0
        numbers = (np.cumsum(is_met) - 1)[codes]
        met = np.flatnonzero(is_met).tolist()
        situations = [situations[code // len(values)] | {factor: values[code % len(values)]} for code in met]
    return situations, numbers[1:]


def _believed(plant: Plant, event: BasicEvent, situations: list[Situation]) -> Candidates:
    law = event.model
    if isinstance(law, Frequency):
        law = Exponential(rate=law.rate)
    etas = [[event.amendments[factor][value] for factor, value in each.items()] or [1] for each in situations]
    return Candidates(
        laws=np.array([[parameters(law)] * len(situations)], float),
        etas=np.array([etas], float),
        rules=np.full(len(situations), RULES.index(rule_of(plant, event))),
    )


def _is_awake(believed: Candidates) -> Flags:
    """By situation: whether the event wears in it."""
    if RULES[believed.rules[0]] == "time":
        return np.asarray(believed.etas[0].all(axis=1))
    return np.asarray(believed.etas[0].any(axis=1))


def _metered(entries: list[Entry], since: Indices, hours: Floats, is_awake: Flags) -> tuple[Floats, Floats]:
    """The hours that aged the event, with each meter's correction spread over those since the last reading.

    Also, by entry, a correction that found no hours to be spread over.
    """
    unplaced = np.zeros(len(entries))
    if all(entry.kind != "meter" for entry in entries):
        return hours * is_awake, unplaced
    begins_period = np.array([entry.kind in ("meter", "renewal") for entry in entries])
    period = (np.cumsum(begins_period) - 1)[since]
    aged = np.bincount(period, hours * is_awake)
    idle = np.bincount(period, hours * ~is_awake)
    corrections = np.array([entry.correction for entry in entries])
    closing = np.r_[corrections[begins_period][1:], 0]
    true = np.maximum(aged + np.where(closing > 0, closing, np.minimum(closing + idle, 0)), 0)
    unplaced[np.flatnonzero(begins_period)[1:]] = np.where(aged > 0, 0, true)[:-1]
    return hours * is_awake * (true / np.where(aged > 0, aged, np.inf))[period], unplaced


def _watch(event: BasicEvent, coverage: float, entries: list[Entry], hours: Floats) -> _Watch:
    """A hidden event's hours are evidence only as far as a later test of the same life revealed them."""
    is_watched = np.array([entry.watched for entry in entries], float)
    test = np.full(len(entries), NO_TEST)
    next_test_at = np.full(len(entries), np.inf)
    next_full_test_at = np.full(len(entries), np.inf)
    if not event.hidden:
        return _Watch(test, is_watched, np.zeros(len(entries)), next_test_at, next_full_test_at)
    test[:] = _tests(entries, hours)
    for i in reversed(range(len(entries) - 1)):
        later = entries[i + 1]
        if later.kind == "renewal":
            continue
        next_test_at[i] = hours[later.position] if test[i + 1] != NO_TEST else next_test_at[i + 1]
        next_full_test_at[i] = hours[later.position] if test[i + 1] == FULL_TEST else next_full_test_at[i + 1]
    routine = is_watched * coverage * np.isfinite(next_test_at)
    deep = is_watched * (1 - coverage) * np.isfinite(next_full_test_at)
    return _Watch(test, routine + deep, deep, next_test_at, next_full_test_at)


def _tests(entries: list[Entry], hours: Floats) -> list[int]:
    """By entry. A test shortly before a failure is the one that found it, so it did not pass."""
    tests = [entry.test for entry in entries]
    times = [hours[entry.position] for entry in entries]
    begins = 0  # the first entry after the last failure or renewal
    for i, entry in enumerate(entries):
        if entry.kind == "failure":
            lately = bisect_left(times, times[i] - SAME_FAILURE_HOURS, begins, i)
            tests[lately : i + 1] = [NO_TEST] * (i - lately) + [max(tests[lately : i + 1])]
        if entry.kind in ("failure", "renewal"):
            begins = i + 1
    return tests


def _as_exposure(
    situations: list[Situation], believed: Candidates, entries: list[Entry], watch: _Watch, steps: _Steps, is_own: Flags
) -> Exposure:
    kinds = np.array([entry.kind for entry in entries])
    is_renewal = is_own & (kinds == "renewal")[steps.entry]
    is_failure = is_own & (kinds == "failure")[steps.entry]
    test = np.where(is_own, watch.test[steps.entry], NO_TEST)

    # A renewal becomes three stretches: its past until the last full test, until the last test, and since.
    copies = np.where(is_renewal, 3, (steps.hours > 0) | is_failure | (test != NO_TEST))
    rows = np.repeat(np.arange(len(copies)), copies)
    steps = _Steps._make(column[rows] for column in steps)
    hours = steps.hours
    watched = watch.watched[steps.entry]
    deep = watch.deep[steps.entry]
    new_life = np.zeros(len(rows), np.bool_)
    for row in np.flatnonzero(is_renewal[rows])[::3].tolist():
        past = entries[steps.entry[row]].past
        new_life[row] = True
        hours[row] = past.age - past.since_full_test
        watched[row] = deep[row] = 0
        hours[row + 1] = past.since_full_test - past.since_test
        watched[row + 1] = deep[row + 1]
        hours[row + 2] = past.since_test

    unplaced = Stretches(hours, hours, steps.situation, new_life, watched, deep, test[rows], is_failure[rows] * 1.0)
    next_test_at = watch.next_test_at[steps.entry]
    is_seen_at_once = np.isinf(next_test_at) | (unplaced.test != NO_TEST)
    return Exposure(
        situations=situations,
        believed=believed,
        stretches=unplaced.lasting(hours),
        positions=steps.position,
        known_at=np.where(is_seen_at_once, steps.clock, next_test_at),
        deep_known_at=watch.next_full_test_at[steps.entry],
    )
