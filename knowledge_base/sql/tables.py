"""The knowledge base as SQL tables. A revision's rows never change; `position` keeps the order of the plant file."""

from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.schema import SchemaItem

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(referred_table_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _refers(table: str, **columns: str) -> ForeignKeyConstraint:
    pairs = {"facility_id": "facility_id", "revision": "revision"} | columns
    return ForeignKeyConstraint(list(pairs), [f"{table}.{column}" for column in pairs.values()])


def _part(name: str, *items: SchemaItem) -> Table:
    key = [
        Column(key, Integer, primary_key=True, autoincrement=False) for key in ("facility_id", "revision", "position")
    ]
    return Table(name, metadata, *key, *items, _refers("revisions", revision="number"))


def _named(name: str, *items: SchemaItem) -> Table:
    unique = UniqueConstraint("facility_id", "revision", "name")
    return _part(name, *_required(Text, "name"), *items, *_required(Text, "label", "settings"), unique)


facilities = Table(
    "facilities",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("start", DateTime(timezone=True), nullable=False),  # UTC; the journal is anchored to it
)

revisions = Table(
    "revisions",
    metadata,
    Column("facility_id", Integer, ForeignKey("facilities.id"), primary_key=True, autoincrement=False),
    Column("number", Integer, primary_key=True, autoincrement=False),
    *_required(DateTime(timezone=True), "created_at"),
    *_required(Boolean, "start_given"),
    *_optional(Text, "timezone"),
    *_required(Double, "horizon_hours"),
    *_required(Text, "horizon_mode", "amendment_rule", "label", "settings"),
    *_required(LargeBinary, "compiled"),
    *_optional(Boolean, "from_now"),
    *_optional(Text, "author", "reason", "file_hash"),
)

scale_bands = _part("scale_bands", *_required(Text, "name"), *_required(Double, "lower_edge"))
factors = _named("factors", *_optional(Text, "initial"))
factor_values = _part(
    "factor_values",
    *_required(Text, "factor", "value"),
    _refers("factors", factor="name"),
    UniqueConstraint("facility_id", "revision", "factor", "value"),
)
units = _named("units", *_required(Double, "utilization", "operating_hours"))
basic_events = _named(
    "basic_events",
    *_optional(Text, "unit", "law"),
    *_optional(Double, "rate", "scale", "shape", "location", "probability"),
    *_required(Boolean, "hidden"),
    *_required(Double, "hours_since_test", "share"),
    _refers("units", unit="name"),
)
amendments = _part(
    "amendments",
    *_required(Text, "basic_event", "factor", "value"),
    *_required(Double, "amendment"),
    _refers("basic_events", basic_event="name"),
    _refers("factor_values", factor="factor", value="value"),
)
common_cause_members = _part(
    "common_cause_members", *_required(Text, "basic_event", "member"), _refers("basic_events", basic_event="name")
)
house_events = _named(
    "house_events", *_required(Boolean, "state"), *_optional(Text, "factor"), _refers("factors", factor="name")
)
house_event_values = _part(
    "house_event_values", *_required(Text, "house_event", "value"), _refers("house_events", house_event="name")
)
gates = _named("gates", *_required(Text, "type"), *_optional(Integer, "min", "max"))
gate_inputs = _part("gate_inputs", *_required(Text, "gate", "input"), _refers("gates", gate="name"))
accidents = _named(
    "accidents",
    *_optional(Text, "gate"),
    *_required(Double, "threshold", "sigma", "deadband"),
    *_optional(Double, "risk_budget"),
)
accident_terms = _part(
    "accident_terms",
    *_required(Text, "accident"),
    *_required(Integer, "term"),
    *_required(Text, "input"),
    _refers("accidents", accident="name"),
)
accident_sequences = _part(
    "accident_sequences", *_required(Text, "accident", "sequence"), _refers("accidents", accident="name")
)
sensors = _named(
    "sensors",
    *_optional(Text, "topic", "factor", "unit"),
    _refers("factors", factor="name"),
    _refers("units", unit="name"),
)
assessors = _named(
    "assessors",
    *_required(Text, "kind", "inputs"),  # the inputs are JSON, of a shape that only the assessor knows
    *_optional(Text, "supplies"),
    *_required(Double, "timeout_seconds"),
    _refers("basic_events", supplies="name"),
)
