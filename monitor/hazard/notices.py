"""What a sender should know of an event that is taken, but may not do what was meant."""

from collections.abc import Iterator, Sequence

from knowledge_base.validation.warnings import rarest_routine_test
from monitor.core.events import Event
from monitor.core.times import timestamp
from monitor.hazard.holds import ended_by, holds_within, whole_unit
from monitor.hazard.model import Model
from monitor.hazard.proof import events_named
from monitor.hazard.state import Hold, State

_LISTED = 10


def notices(model: Model, before: State, event: Event) -> Iterator[str]:
    if event.type in ("outage_end", "repair", "replacement"):
        yield from _of_an_end(model, before, event)
    elif event.type == "proof_test" and event.result != "fail" and not event.full:
        yield from _of_a_routine_test(model, event)
    if event.unit or event.basic_event:
        yield from _of_wholes_and_parts(model, before, event)


def _of_an_end(model: Model, before: State, end: Event) -> Iterator[str]:
    equipment = end.unit or end.basic_event
    ended = ended_by(model, before, end)
    left = [hold for hold in holds_within(model, before, end) if hold not in ended]
    still_open = f"{equipment} is still out under {_listed(left)}" if left else ""
    # Mending is of use without an outage, so its permit is in doubt only while another is open.
    ends_an_order = any(end.permit in hold.orders for hold in left)
    if not (ended or ends_an_order) and (end.type == "outage_end" or (end.permit and left)):
        sought = f"with the permit {end.permit!r}" if end.permit else "without a permit"
        yield "; ".join(filter(None, [f"it ends nothing, since {equipment} has no outage {sought}", still_open]))
    elif left:
        yield still_open
    for hold in ended:
        if hold.permit is None and len(hold.people) > 1:
            people = " and ".join(hold.people[-_LISTED:])
            yield (
                f"{people} each took {hold.equipment} out, and this ends it for all of them; "
                "give each outage a `permit` to keep them apart"
            )


def _of_wholes_and_parts(model: Model, before: State, event: Event) -> Iterator[str]:
    """Only being out passes from a whole to its parts."""
    unit = whole_unit(model, event) or ""
    parts = model.parts_of.get(unit, [])
    if event.type in ("outage_end", "repair", "replacement"):
        if wholes := [each for each in model.wholes_of.get(unit, ()) if each in before.units_down]:
            yield f"{unit} stays out while {wholes[0]} is"
        if down := [each for each in parts if each in before.units_down]:
            yield f"these parts of {unit} stay out, since they were reported themselves: {', '.join(down[:_LISTED])}"
    if parts and event.type in ("proof_test", "replacement") and event.result != "fail":
        yield f"it proves nothing of the parts of {unit}; name each part that it covered"


def _of_a_routine_test(model: Model, test: Event) -> Iterator[str]:
    if rarest := rarest_routine_test(model.plant, events_named(model, test)):
        yield (
            f"it proves all hidden events of {test.unit}, also {rarest!r}, whose test is rarer; "
            "name the `basic_event` that was tested, or give that one a `full_test_interval` instead"
        )


def _listed(holds: Sequence[Hold]) -> str:
    shown = ", ".join(map(_in_words, holds[:_LISTED]))
    return f"{shown} and {len(holds) - _LISTED} more" if len(holds) > _LISTED else shown


def _in_words(hold: Hold) -> str:
    name = f"permit {hold.permit!r}" if hold.permit else "an outage without a permit"
    details = [f"on {hold.equipment}", f"since {timestamp(hold.since)}"]
    if hold.people:
        details.append(f"by {hold.people[-1]}")
    return f"{name} ({', '.join(details)})"
