"""A person's entry: checked, tried, and handed to the facility like any event."""

import orjson

from knowledge_base.errors import InputError
from knowledge_base.event_types import EVENT_TYPES
from monitor.advice.departures import label
from monitor.core.event_codec import NO_TIME, Refused, fingerprint, parse_event
from monitor.core.events import Event
from monitor.core.times import microseconds, moment, timestamp
from monitor.hazard.admission import TooEarly
from monitor.hazard.assessment import RiskModel
from monitor.hazard.holds import holds_within
from monitor.hazard.model import Model
from monitor.hazard.snapshot import Unconfirmed
from monitor.hazard.state import State
from monitor.hazard.trajectory import EXTRAPOLATED
from monitor.journal.queries import gaps_since
from monitor.journal.rows import Entry
from monitor.journal.store import REFUSALS_KEPT, Journal
from monitor.pipeline.confirmation import Seal, reported_situation
from monitor.pipeline.intake import CLOCK_TOLERANCE
from monitor.pipeline.view import View
from monitor.web.answers import Confirmation, Effect, Preview

_GAPS_SHOWN = 5


def checked(body: object, view: View, now: int) -> Event:
    """A time ahead is refused. From a feed it would count as now, but a person may have meant a plan."""
    try:
        event = parse_event(body, view.model.plant.timezone)
        view.admission.admit(event._replace(time=now) if event.time == NO_TIME else event)
    except TooEarly as reason:
        raise InputError(f"time: it is before {reason.beginning}") from None
    except Refused as reason:
        raise InputError(str(reason)) from None
    if event.publisher or event.publishers:
        raise InputError("only a publisher numbers its events, and only the monitor says which are missing")
    if event.sensors:
        raise InputError("only the monitor says what its sensors read")
    target = view.past.journal.entry(event.retracts) if event.retracts and view.past else None
    if target and target.event and (target.event.type == "gap" or target.event.publishers):
        raise InputError("a gap cannot be retracted; check the plant, and then confirm its state")
    if event.time > now + CLOCK_TOLERANCE:
        raise InputError(f"time: it lies ahead; it is now {timestamp(now)}")
    return event


def signed(body: object, author: str) -> bytes:
    """The message for the facility. It begins with the id, by which its refusal is found."""
    if not isinstance(body, dict) or not body.get("id"):
        raise InputError("an entry is one JSON object with an 'id' of your choice, which makes it safe to send twice")
    if body.get("by") not in (None, author):
        raise InputError(f"'by' can only be your own name, {author!r}")
    try:
        return orjson.dumps({"id": None, **body, "by": author})
    except orjson.JSONEncodeError as error:
        raise InputError(f"the entry cannot be stored: {error}") from None


def committed(journal: Journal, event: Event, payload: bytes) -> Entry:
    """After the step that took the message: the journal's entry, or the reason why there is none."""
    if (entry := journal.entry(event.id)) and entry.fingerprint == fingerprint(event):
        return entry
    text = payload.decode()
    own = (each for each in journal.recent_refusals(REFUSALS_KEPT) if each["payload"][:240] == text[:240])
    raise InputError(next((each["reason"] for each in own), "the entry was refused"))


def seal_of(view: View) -> Seal:
    assert view.past
    return Seal.of(view.model.plant, view.past.head.state, view.past.last_seq)


def to_confirm(view: View, now: int) -> Confirmation:
    """All of it comes from one view, so that the seal is that of what is shown."""
    assert view.past
    shown = view.snapshot(now, faults=[], detail=False)
    gaps = [shown.unconfirmed] if shown.unconfirmed else []
    if shown.unconfirmed:
        later = gaps_since(view.past.journal, microseconds(shown.unconfirmed.since) + 1, most=_GAPS_SHOWN)
        for entry in reversed(later):
            if entry.event:
                gaps.append(Unconfirmed(since=moment(entry.time), reason=entry.event.note or "no reason was given"))
    return Confirmation(
        seal=str(seal_of(view)),
        gaps=gaps,
        out_of_service=shown.out_of_service,
        holds=shown.holds,
        situation=reported_situation(view.model.plant, view.risk.state),
    )


def preview(risk_model: RiskModel, event: Event, before: State, after: State, now: int, faults: list[str]) -> Preview:
    was = risk_model.assess(before, now)
    would_be = risk_model.assess(after, now)
    extrapolated = risk_model.model.involves @ would_be.events[EXTRAPOLATED]
    effects = {
        name: Effect(
            before=was.accidents[a],
            after=would_be.accidents[a],
            degraded=would_be.degraded[a] + faults,
            extrapolated=bool(extrapolated[a]),
        )
        for a, name in enumerate(risk_model.plant.accidents)
    }
    closes_nothing = _is_an_end(event) and _what_is_out(before) == _what_is_out(after)
    remarks = ["This closes nothing: no such outage or failure is open."] if closes_nothing else []
    if EVENT_TYPES[event.type].sets == "service":
        remarks += _other_holds(risk_model.model, event, after)
    return Preview(accidents=effects, closes_nothing=closes_nothing, remarks=remarks)


def _is_an_end(event: Event) -> bool:
    return any(each.takes_out_of_service and each.undone_by == event.type for each in EVENT_TYPES.values())


def _what_is_out(state: State) -> object:
    return state.holds, state.units_down, state.events_down


def _other_holds(model: Model, event: Event, after: State) -> list[str]:
    """Tell one crew of the others that have the same equipment out."""
    remarks = []
    for hold in holds_within(model, after, event):
        if hold.permit != event.permit:
            title = label(model.plant, ("unit" if hold.unit else "event", hold.equipment))
            under = f"under permit {hold.permit}" if hold.permit else "under an outage without a permit"
            is_opening = EVENT_TYPES[event.type].takes_out_of_service
            remarks.append(f"{title} {'is out already' if is_opening else 'stays out'} {under}.")
    return remarks
