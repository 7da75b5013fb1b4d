"""Outages as holds: each crew's lasts until that crew's own sign-off.

Only the permit tells holds on the same equipment apart. An end without a permit ends only the hold without one.

A work order may be reported while it is open, without a permit, and later be closed under its number. So an end may
also name an outage's id as its permit. The hold without a permit ends when all of its outages have been named so.
"""

from collections.abc import Sequence

from knowledge_base.event_types import EVERY_PERMIT
from monitor.core.events import Event
from monitor.hazard.model import Model
from monitor.hazard.state import Hold, State

_MOST_ORDERS = 50
UNNAMED_ORDERS = ""
"""It stands for outages whose ids are not kept. No permit is empty, so only a plain end closes their hold."""


def whole_unit(model: Model, subject: Event | Hold) -> str | None:
    """Give the unit that an event or a hold is about as a whole, if it is not about one of several basic events."""
    return subject.unit or model.unit_named(subject.basic_event or "")


def opened(model: Model, state: State, outage: Event) -> State:
    """Open a hold, or update the one that has this permit. What an update leaves unsaid stays as it was."""
    holds = list(state.holds)
    place = next((place for place, hold in enumerate(holds) if _is_the_same(model, hold, outage)), len(holds))
    if place == len(holds):
        holds.append(Hold(unit=outage.unit, basic_event=outage.basic_event, since=state.time, permit=outage.permit))
    hold = holds[place]
    if outage.by:
        hold = hold._replace(people=(*(name for name in hold.people if name != outage.by), outage.by))
    if outage.until is not None:
        hold = hold._replace(until=outage.until)
    if outage.stops is not None:
        hold = hold._replace(stops=outage.stops)
    if outage.permit is None:
        order = outage.id if len(hold.orders) < _MOST_ORDERS else UNNAMED_ORDERS
        hold = hold._replace(orders=tuple(dict.fromkeys((*hold.orders, order))))
    holds[place] = hold._replace(note=outage.note or hold.note)
    return state._replace(holds=tuple(holds))


def closed(model: Model, state: State, end: Event) -> State:
    if not state.holds:
        return state
    reached = _within_reach(model, state, end)
    holds = []
    for hold in state.holds:
        if hold not in reached:
            holds.append(hold)
        elif not _is_ended(hold, end.permit):
            holds.append(hold._replace(orders=tuple(order for order in hold.orders if order != end.permit)))
    return state._replace(holds=tuple(holds))


def ended_by(model: Model, state: State, end: Event) -> list[Hold]:
    """Give the holds that an end, a repair or a replacement closes."""
    return [hold for hold in _within_reach(model, state, end) if _is_ended(hold, end.permit)]


def holds_on(model: Model, state: State, subject: Event) -> list[Hold]:
    """Give the holds on the very equipment that an event names."""
    return [hold for hold in state.holds if _is_on_the_same_equipment(model, hold, subject)]


def holds_within(model: Model, state: State, subject: Event) -> list[Hold]:
    """Give the holds on the equipment that an event names, and on its basic events."""
    unit = whole_unit(model, subject)
    if unit is None:
        return [hold for hold in state.holds if hold.basic_event == subject.basic_event]
    return [hold for hold in state.holds if (hold.unit or model.unit_holding(hold.equipment)) == unit]


def permit_to_close(holds: Sequence[Hold]) -> str | None:
    """Give the permit that an event must name to end all of these holds."""
    permits = {hold.permit for hold in holds}
    if len(permits) > 1:
        return EVERY_PERMIT
    return permits.pop() if permits else None


def _within_reach(model: Model, state: State, end: Event) -> list[Hold]:
    """The end of a unit's outage leaves the bypass of one of its several events. Mending the unit reaches that too."""
    return holds_on(model, state, end) if end.type == "outage_end" else holds_within(model, state, end)


def _is_ended(hold: Hold, permit: str | None) -> bool:
    return permit in (hold.permit, EVERY_PERMIT) or hold.orders == (permit,)


def _is_the_same(model: Model, hold: Hold, outage: Event) -> bool:
    if hold.permit != outage.permit:
        return False
    if hold.permit:
        return _is_on_the_same_equipment(model, hold, outage)
    return hold.unit == outage.unit and hold.basic_event == outage.basic_event


def _is_on_the_same_equipment(model: Model, hold: Hold, event: Event) -> bool:
    unit = whole_unit(model, event)
    return whole_unit(model, hold) == unit if unit else hold.basic_event == event.basic_event
