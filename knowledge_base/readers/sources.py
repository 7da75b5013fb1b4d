"""The keys of a plant file that point to other files, and are gone once the plant is read."""

# ruff: noqa: RUF012 (pydantic copies defaults)

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, WrapValidator, field_validator

from knowledge_base.values import Name, Positive, Value

TableKind = Literal[
    "factors", "units", "basic_events", "amendments", "house_events", "gates", "accidents", "sensors", "assessors"
]


def _listed(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _one_or_each(value: object, _: object) -> object:
    """Choose the form here, so that a mistake is not reported once for each."""
    return value if isinstance(value, str) else TypeAdapter(dict[TableKind, Name]).validate_python(value)


class Sources(Value):
    fault_trees: Annotated[tuple[Name, ...], BeforeValidator(_listed, json_schema_input_type=str | list[str])] = ()
    """Open-PSA files, read as one model. Paths are relative to the plant file."""
    mission_time: Positive | None = None
    """Hours, for the fault trees' expressions. Default: the horizon."""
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
