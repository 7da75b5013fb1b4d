"""The types of event, each described once.

The codec, the readers of tables, plans, `send` and the operator page all read this table. To add a type, give it a name
in `EventType` and a row in `EVENT_TYPES`. mypy then points at each `match` that must say what the new type does.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, cast

EventType = Literal[
    "situation",
    "outage",
    "outage_end",
    "failure",
    "repair",
    "proof_test",
    "replacement",
    "utilization",
    "meter",
    "sensor",
    "retract",
    "gap",
    "confirm",
    "acknowledge",
    "heartbeat",
    "publisher",
]

NUMBER_KEYS = ("publisher", "epoch", "sequence")
"""They say how an event was sent, and not what happened."""

COMMON_KEYS = ("id", "time", "type", "note", "by", "sensors", *NUMBER_KEYS)
"""An event of any type may have these."""

EQUIPMENT_KEYS = ("unit", "basic_event")

EVERY_PERMIT = "*"
"""As the permit of an end, it stands for every hold on the equipment."""


@dataclass(frozen=True, kw_only=True)
class Description:
    """All that the monitor knows of a type of event, apart from what it does to the state.

    In the two wordings, `{equipment}` stands for the unit or basic event, `{test}` for the kind of test and its result,
    `{accidents}` for all that are acknowledged, and any other name for the event's key.
    """

    phrase: str
    """The event as part of a sentence."""
    headline: str
    """The event as a line of the page's journal."""
    names_equipment: bool = False
    """It needs either a `unit` or a `basic_event`."""
    needs: tuple[str, ...] = ()
    """The other keys that it must have, in the order in which `send` takes them as plain words."""
    allows: tuple[str, ...] = ()
    """The keys that it may have, beside the common ones."""
    sets: Literal["factors", "utilization", "service"] | None = None
    """The setting that it gives a value. Where the steps of a plan overlap on one setting, the latest holds."""
    undone_by: EventType | None = None
    """The type of event that takes it back when a planned step ends. Without one, it cannot be planned for a time."""
    is_work: bool = False
    """It is work that lowers the risk, so a work order of this type gets no credit before its end."""
    is_about_the_record: bool = False
    """It says nothing of the plant itself, so it has no place in a plan."""
    entry_label: str | None = None
    """Its name in the page's entry dialog, if a person can choose it there."""
    plan_label: str | None = None
    """Its name in the page's what-if, if a person can choose it there."""

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """Every key that such an event may have."""
        equipment = EQUIPMENT_KEYS if self.names_equipment else ()
        return tuple(dict.fromkeys((*equipment, *self.needs, *self.allows, *COMMON_KEYS)))

    @property
    def takes_out_of_service(self) -> bool:
        return self.sets == "service" and self.undone_by is not None


EVENT_TYPES: Mapping[EventType, Description] = {
    "outage": Description(
        phrase="outage of {equipment}",
        headline="{equipment}: outage",
        names_equipment=True,
        allows=("permit", "until", "stops"),
        sets="service",
        undone_by="outage_end",
        entry_label="Taken out of service, or bypassed",
        plan_label="Take out of service",
    ),
    "outage_end": Description(
        phrase="outage end of {equipment}",
        headline="{equipment}: outage ended",
        names_equipment=True,
        allows=("permit",),
        sets="service",
        entry_label="Back from an outage or bypass",
        plan_label="End an outage",
    ),
    "failure": Description(
        phrase="failure of {equipment}",
        headline="{equipment}: failure",
        names_equipment=True,
        allows=("common_cause",),
        sets="service",
        undone_by="repair",
        entry_label="Failed",
        plan_label="Failure",
    ),
    "repair": Description(
        phrase="repair of {equipment}",
        headline="{equipment}: repaired",
        names_equipment=True,
        allows=("permit", "common_cause"),
        sets="service",
        is_work=True,
        entry_label="Repaired",
        plan_label="Repair",
    ),
    "proof_test": Description(
        phrase="{test} of {equipment}",
        headline="{equipment}: {test}",
        names_equipment=True,
        allows=("result", "full", "common_cause"),
        is_work=True,
        entry_label="Proof tested",
        plan_label="Proof test",
    ),
    "replacement": Description(
        phrase="replacement of {equipment}",
        headline="{equipment}: replacement",
        names_equipment=True,
        allows=("permit", "operating_hours"),
        sets="service",
        is_work=True,
        entry_label="Replaced",
        plan_label="Replace",
    ),
    "situation": Description(
        phrase="{factors}",
        headline="{factors}",
        needs=("factors",),
        allows=("until",),
        sets="factors",
        undone_by="situation",
        entry_label="The situation changed",
        plan_label="Change a factor",
    ),
    "utilization": Description(
        phrase="utilization of {equipment}: {value}",
        headline="{equipment}: utilization {value}",
        needs=("unit", "value"),
        sets="utilization",
        undone_by="utilization",
        plan_label="Change utilization",
    ),
    "meter": Description(
        phrase="meter of {equipment}: {operating_hours}",
        headline="{equipment}: meter reads {operating_hours} h",
        needs=("unit", "operating_hours"),
    ),
    "sensor": Description(
        phrase="{sensors}",
        headline="{sensors}",
        needs=("sensors",),
    ),
    "retract": Description(
        phrase="retraction of {retracts}",
        headline="Retraction of {retracts}",
        needs=("retracts",),
        is_about_the_record=True,
    ),
    "gap": Description(
        phrase="events may be missing",
        headline="Events may be missing from here on",
        is_about_the_record=True,
    ),
    "confirm": Description(
        phrase="the plant's state is confirmed",
        headline="The plant's state is confirmed",
        is_about_the_record=True,
    ),
    "heartbeat": Description(
        phrase="heartbeat of {publisher} at number {sequence}",
        headline="Heartbeat of {publisher} at number {sequence}",
        needs=("publisher", "sequence"),
        is_about_the_record=True,
    ),
    "publisher": Description(
        phrase="{publishers}",
        headline="Numbered events: {publishers}",
        needs=("publishers",),
        is_about_the_record=True,
    ),
    "acknowledge": Description(
        phrase="acknowledgement of {accidents}",
        headline="{accidents}: alarm acknowledged",
        needs=("accident", "by"),
        allows=("also",),
        is_about_the_record=True,
    ),
}


def type_named(name: str) -> EventType | None:
    """The type that a sender means by this word, if there is one."""
    return cast(EventType, name) if name in EVENT_TYPES else None
