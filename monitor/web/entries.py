"""A person's entry: checked, tried, and handed to the facility like any event."""

import orjson

from knowledge_base.errors import InputError
from monitor.core.event_codec import NO_TIME, Refused, fingerprint, parse_event
from monitor.core.events import Event
from monitor.core.times import timestamp
from monitor.hazard.admission import TooEarly
from monitor.hazard.assessment import RiskModel
from monitor.hazard.state import State
from monitor.hazard.trajectory import EXTRAPOLATED
from monitor.journal.rows import Entry
from monitor.journal.store import REFUSALS_KEPT, Journal
from monitor.pipeline.intake import CLOCK_TOLERANCE
from monitor.pipeline.view import View
from monitor.web.answers import Effect, Preview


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


def preview(risk_model: RiskModel, before: State, after: State, now: int, faults: list[str]) -> Preview:
    was, would_be = risk_model.assess(before, now), risk_model.assess(after, now)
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
    return {"accidents": effects}
