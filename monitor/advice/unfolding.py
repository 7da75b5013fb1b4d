"""A plan's steps as events and states, with the events that undo each step at its end.

Steps that set the same thing lie on top of each other. When one ends, the latest that still lasts holds, or else what
was there before. A step without an end takes the place of all that it overlaps. An outage under a permit lies only on
those under the same permit, so a plan never ends another crew's hold.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, assert_never

from knowledge_base.event_types import EVENT_TYPES
from monitor.advice.plans import Step
from monitor.core.events import Event
from monitor.hazard.holds import holds_on
from monitor.hazard.model import Model
from monitor.hazard.operation import with_reports_of_running
from monitor.hazard.state import Hold, State
from monitor.hazard.transitions import apply, date_departures

_BENEATH = -1
"""Among the layers of a setting, which go by the number of their step: what was there before the plan."""
_IN_SERVICE = "in service"


class _Setting(NamedTuple):
    """Something to which a step gives a value."""

    kind: Literal["factor", "utilization", "unit", "basic_event"]
    name: str
    permit: str | None = None


class _Values(NamedTuple):
    before: Any
    """What undoing the step returns to."""
    given: Any


class _Moment(NamedTuple):
    """A step's beginning or its end. At the same time, ends come first."""

    time: int
    begins: bool
    step: int


Layers = dict[_Setting, dict[int, Any]]


def unfold(model: Model, state: State, steps: Sequence[Step]) -> tuple[list[Event], list[State]]:
    """Give the events in order, and the given state followed by the state after each."""
    moments = []
    for number, step in enumerate(steps):
        moments.append(_Moment(step.event.time, begins=True, step=number))
        if step.until is not None:
            moments.append(_Moment(step.until, begins=False, step=number))
    events = []
    states = [state]
    layers: Layers = {}
    for moment in sorted(moments):
        step = steps[moment.step]
        if moment.begins:
            _lay(layers, _settings(model, states[-1], step.event), step, moment.step)
            happening = [step.event]
        else:
            happening = _lift(model, states[-1], layers, step.event, moment)
        for event in happening:
            events.append(event)
            states.append(apply(model, states[-1], event))
    return events, states


def baseline(model: Model, state: State, steps: Sequence[Step]) -> State:
    """Give the state without the plan. What it takes out, and is out already, is back: it asks how long that lasts."""
    base = state
    for event, _ in steps:
        if event.type == "outage" and (holds := holds_on(model, base, event)):
            base = base._replace(holds=tuple(hold for hold in base.holds if hold not in holds))
        elif event.type == "failure" and (event.unit in base.failed_units or event.basic_event in base.failed_events):
            base = base._replace(
                failed_units={name: each for name, each in base.failed_units.items() if name != event.unit},
                failed_events={name: each for name, each in base.failed_events.items() if name != event.basic_event},
            )
    return state if base is state else date_departures(model, with_reports_of_running(model, base, None))


def left_open(model: Model, last: State, steps: Sequence[Step]) -> list[Hold]:
    """Give the holds that outlast a plan's outages of the same equipment, because they are not the plan's own."""
    outages = [step.event for step in steps if step.event.type == "outage"]
    own = {outage.permit for outage in outages}
    holds = (hold for outage in outages for hold in holds_on(model, last, outage))
    return [hold for hold in dict.fromkeys(holds) if hold.permit not in own]


def _lay(layers: Layers, settings: dict[_Setting, _Values], step: Step, number: int) -> None:
    for setting, values in settings.items():
        if step.until is not None:
            layers.setdefault(setting, {_BENEATH: values.before})[number] = values.given
        elif values.given == "outage" and setting in layers:  # a failure beneath it must still end
            layers[setting][_BENEATH] = values.given
        else:
            layers.pop(setting, None)


def _lift(model: Model, state: State, layers: Layers, event: Event, end: _Moment) -> list[Event]:
    """Take a step's layers away, and give the events that this brings about."""
    happening = []
    for setting in _settings(model, state, event):
        if end.step in layers.get(setting, ()):
            del layers[setting][end.step]
            happening += _undoing(setting, event, list(layers[setting].values()), end.time)
    if happening and happening[0].type == "repair":
        happening += _still_down(model, state, happening[0])
    return happening


def _settings(model: Model, state: State, event: Event) -> dict[_Setting, _Values]:
    sets = EVENT_TYPES[event.type].sets
    match sets:
        case "factors":
            factors = (event.factors or {}).items()
            return {_Setting("factor", name): _Values(state.situation[name], value) for name, value in factors}
        case "utilization":
            present = state.utilization.item(model.unit_index[event.equipment])
            return {_Setting("utilization", event.equipment): _Values(present, event.value)}
        case "service":
            setting = _Setting("unit" if event.unit else "basic_event", event.equipment, event.permit)
            return {setting: _Values(_service_beneath(model, state, event), event.type)}
        case None:
            return {}
        case _:
            assert_never(sets)


def _service_beneath(model: Model, state: State, event: Event) -> str:
    """A step that says what holds already takes that over, and ends it. A planned failure leaves an outage as it is."""
    has_plain_outage = any(hold.permit is None for hold in holds_on(model, state, event))
    return "outage" if event.type == "failure" and has_plain_outage else _IN_SERVICE


def _undoing(setting: _Setting, ended: Event, lasting: list[Any], time: int) -> list[Event]:
    """`lasting` is what was there before, and what the steps that still last have set."""
    undone_by = EVENT_TYPES[ended.type].undone_by
    assert undone_by
    if setting.kind == "factor":
        return [Event(undone_by, time, factors={setting.name: lasting[-1]})]
    if setting.kind == "utilization":
        return [Event(undone_by, time, unit=setting.name, value=lasting[-1])]
    if ended.type in lasting:
        return []
    undoing = Event(undone_by, time, unit=ended.unit, basic_event=ended.basic_event, permit=ended.permit)
    if "outage" in lasting:  # a repair ends that too
        return [undoing, undoing._replace(type="outage")]
    return [undoing]


def _still_down(model: Model, state: State, repair: Event) -> list[Event]:
    """The end of a unit's planned failure must not mend what was reported of its single events."""
    held = [hold.basic_event for hold in state.holds if hold.basic_event and hold.permit is None]
    reports = [Event("failure", repair.time, basic_event=name) for name in state.failed_events]
    reports += [Event("outage", repair.time, basic_event=name) for name in held]
    return [
        report
        for report in reports
        if model.unit_holding(report.equipment) == repair.unit and not model.unit_named(report.equipment)
    ]
