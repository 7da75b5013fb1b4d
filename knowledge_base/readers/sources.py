"""The keys of a plant file that point to other files, and are gone once the plant is read."""

# ruff: noqa: RUF012 (pydantic copies defaults)

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, WrapValidator, field_validator

from knowledge_base.quantities import dimension_of, per_hour
from knowledge_base.values import Name, PositiveHours, Value

TableKind = Literal[
    "factors", "units", "basic_events", "amendments", "house_events", "gates", "accidents", "sensors", "assessors"
]


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _one_or_each(value: object, _: object) -> object:
    """Choose the form here, so that a mistake is not reported once for each."""
    return value if isinstance(value, str) else TypeAdapter(dict[TableKind, Name]).validate_python(value)


def _with_its_unit(value: object) -> float:
    if dimension_of(value) is None:
        raise ValueError("a frequency must name its unit, as in 0.1/yr")
    return per_hour(value)


Frequency = Annotated[float, Field(ge=0), BeforeValidator(_with_its_unit, json_schema_input_type=str)]


class Sources(Value):
    fault_trees: Annotated[tuple[Name, ...], BeforeValidator(_listed, json_schema_input_type=str | list[str])] = ()
    """Open-PSA, SAPHSOLVE or FTAP files of one model. Paths are relative to the plant file, and may hold * and ?."""
    mission_time: PositiveHours | None = None
    """Hours, for the fault trees' expressions. Default: the horizon."""
    initiating_events: dict[Name, Frequency] = {}
    """The frequency of each, such as 0.1/yr, where the fault trees' files leave it out or give another."""
    tables: Annotated[dict[TableKind, Name] | Name, WrapValidator(_one_or_each)] = {}
    """A CSV or xlsx file for each table, or one workbook with a sheet for each."""
    encoding: Name | None = None
    """The code page of CSV tables that are not Unicode, such as cp1251."""
    schema_link: str | None = Field(default=None, alias="$schema")
    """For editors."""

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        try:
            b"\xff".decode(name or "cp1252", "replace")
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding {str(name)[:80]!r}; write it as cp1251") from None
        return name


SOURCE_KEYS = tuple(field.alias or name for name, field in Sources.model_fields.items())
