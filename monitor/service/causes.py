"""What an accident's present figure is put down to: an event, else the plant's configuration, else wear."""

from knowledge_base.event_types import EVENT_TYPES
from monitor.advice.results import Advice, Cause
from monitor.advice.wording import in_terms_of, minute
from monitor.core.event_codec import from_content
from monitor.core.event_wording import phrase
from monitor.core.results import Json
from monitor.core.times import moment
from monitor.hazard.state import State

# A figure that has risen by this factor since its event is said to have done so.
_NOTABLE_RISE = 1.05


def cause_of(advice: Advice, rise: Json | None, state: State) -> Cause:
    """Name the cause. `rise` is the accident's last notable rise, with its `event`, `at`, `before` and `after`."""
    if rise and _still_holds(rise, state, advice.probability):
        text = _rise_in_words(rise, advice)
        return Cause(kind="event", text=text, event=rise["event"], before=rise["before"], after=rise["after"])
    if advice.budget and (advice.budget.excess_per_hour != 0 or advice.budget.accumulated):
        text = "; ".join(departure.text for departure in advice.departures)
        return Cause(kind="configuration", text=text, event=None, before=None, after=None)
    text = "wear and time since proof tests; no event accounts for it"
    return Cause(kind="wear", text=text, event=None, before=None, after=None)


def _rise_in_words(rise: Json, advice: Advice) -> str:
    fields = {key: value for key, value in rise["event"].items() if key not in ("id", "time")}
    what = phrase(from_content(fields, "", 0))
    when = minute(moment(rise["at"]))
    before = in_terms_of(advice, rise["before"])
    after = in_terms_of(advice, rise["after"])
    text = f"{what} at {when} took it from {before} to {after}"
    if advice.probability > rise["after"] * _NOTABLE_RISE:
        text += f"; it has since risen to {in_terms_of(advice, advice.probability)}"
    return text


def _still_holds(rise: Json, state: State, probability: float) -> bool:
    """Tell whether what the event did is still so. Where the state cannot show that, half of its rise must be left."""
    event = rise["event"]
    if event["type"] == "situation":
        return any(state.situation.get(factor) == value for factor, value in event["factors"].items())
    if EVENT_TYPES[event["type"]].takes_out_of_service:
        return event.get("unit") in state.units_down or event.get("basic_event") in state.events_down
    return bool(probability > (rise["before"] + rise["after"]) / 2)
