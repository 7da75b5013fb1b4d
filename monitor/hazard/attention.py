"""Who has seen each alarm. None of it changes a figure."""

from collections.abc import Container, Mapping
from math import expm1, log1p
from typing import NamedTuple

from knowledge_base.plant import Plant
from monitor.core.events import Event
from monitor.hazard.alarm import Alarms
from monitor.hazard.assessment import Risk


class Attention(NamedTuple):
    """An alarm that stands, or one that has cleared with nobody having acknowledged it."""

    raised: int
    calls_since: int  # when it was raised or last doubled; an earlier acknowledgement is of something else
    cleared: int | None = None
    by: str | None = None  # null again when it lapses
    acknowledged: int = 0
    event_id: str = ""  # a fold that passes that event again does not renew it
    lowest: float = 0  # the probability's lowest since then


Attentions = Mapping[str, Attention]  # by accident
NOBODY: Attentions = {}


def attend(plant: Plant, before: Attentions, alarms: Alarms, risk: Risk) -> Attentions:
    """After the alarms were judged at this risk."""
    if not before and not alarms:
        return before
    after = dict(before)
    for name, probability in zip(plant.accidents, risk.accidents, strict=True):
        known = before.get(name)
        if name not in alarms:
            if known and known.by:
                del after[name]
            elif known and known.cleared is None:
                after[name] = known._replace(cleared=risk.time)
        elif not known or known.cleared is not None:
            after[name] = Attention(alarms[name], alarms[name])
        elif known.by and risk.time >= known.acknowledged and not risk.without_awaited:
            if _has_doubled(known.lowest, probability):
                after[name] = known._replace(calls_since=risk.time, by=None)
            else:
                after[name] = known._replace(lowest=min(known.lowest, probability))
    return after


def acknowledge(plant: Plant, before: Attentions, event: Event, risk: Risk) -> Attentions:
    """`risk` is the one at the event's own time. With no alarm to be seen, it does nothing."""
    name = event.accident or ""
    known, figures = before.get(name), risk.without_awaited or risk.accidents
    if not known or name not in plant.accidents:
        return before
    if event.time < max(known.calls_since, known.acknowledged) or event.id == known.event_id:
        return before
    if known.cleared is not None:
        return {other: each for other, each in before.items() if other != name}
    lowest = figures[list(plant.accidents).index(name)]
    return {**before, name: known._replace(by=event.by, acknowledged=event.time, event_id=event.id, lowest=lowest)}


def without_retracted(before: Attentions, retracted: Container[str]) -> Attentions:
    return {name: each._replace(by=None) if each.event_id in retracted else each for name, each in before.items()}


def _has_doubled(lowest: float, probability: float) -> bool:
    """In hazard, which can still double where a probability no longer can."""
    return probability > lowest and probability >= -expm1(2 * log1p(-lowest))
