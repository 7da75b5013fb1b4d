"""The holes in a history's numbered events, by the same ledger as in the daemon."""

from collections.abc import Callable, Sequence

from knowledge_base.errors import Problem
from monitor.core.event_codec import number_of
from monitor.core.events import Event, PublisherState
from monitor.core.numbering import Arrival, Ledger, used_twice


def with_holes(kept: Sequence[Event], arrived: Sequence[Event], warn: Callable[[Problem], None]) -> list[Event]:
    """Give the events that count, each with the holes that it shows or closes, as if all had arrived on time.

    `arrived` also has the repeats and the retracted events, whose numbers count too. A journal that the daemon wrote
    says itself what was missing, and lacks the events that were refused. So such reports are believed instead.
    """
    self_reporting = {name for event in kept for name in event.publishers or ()}
    if not kept or all(event.publisher is None or event.publisher in self_reporting for event in arrived):
        return list(kept)
    ledger = Ledger()
    places = {event.id: place for place, event in enumerate(kept)}
    marked = list(kept)
    told: dict[str, str] = {}
    seen_ids: set[str] = set()

    def tell(place: int) -> None:
        nonlocal told
        missing = ledger.missing(retracted=())
        changed = [name for name in sorted({*missing, *told}) if missing.get(name) != told.get(name)]
        if changed:
            reports = {name: PublisherState(missing=missing.get(name)) for name in changed}
            marked[place] = marked[place]._replace(publishers={**(marked[place].publishers or {}), **reports})
        told = missing

    for event in sorted(arrived, key=lambda event: event.time):
        is_new = event.id not in seen_ids
        seen_ids.add(event.id)
        number = number_of(event)
        if number and number.publisher not in self_reporting:
            arrival = Arrival.HEARTBEAT if event.type == "heartbeat" else Arrival.NEW_EVENT
            if is_new and arrival is Arrival.NEW_EVENT and ledger.has_event(number):
                warn(Problem(f"event {event.id!r}", used_twice(number), "warning"))
                ledger.forget_run(number)
            ledger.note(number, arrival, event.time)
        if is_new and event.id in places:
            if event.type == "confirm":
                ledger.confirm(event.id, event.time, retracted=())
            tell(places[event.id])
    tell(len(marked) - 1)
    return marked
