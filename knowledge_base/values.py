"""What every part of a plant is built from."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from knowledge_base import quantities
from knowledge_base.quantities import NUMBER as NUMBER


class SpelledInt(int):
    """A number that remembers how it was typed, for 007 and 1.10 may turn out to be names."""

    text: str


class SpelledFloat(float):
    text: str


def as_text(value: object) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    return getattr(value, "text", None) or str(value) if isinstance(value, int | float) else value


def normal_form(text: str) -> str:
    """One spelling for names that look the same."""
    return unicodedata.normalize("NFC", text).strip()


def _no_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {as_text(value)}")
    return value


@dataclass(frozen=True)
class Measured:
    """Marks a number that may be written with a unit."""

    read: Callable[[object], float]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._number, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": "string", "pattern": "^[+.0-9]"}]}

    def _number(self, value: object) -> object:
        return self.read(value) if isinstance(value, str) else _no_boolean(value)


def _one_or_more(value: object) -> object:
    return (value,) if isinstance(value, str | int | float) else value


_TEXT = BeforeValidator(as_text, json_schema_input_type=str | float | bool)
NUMERIC = BeforeValidator(_no_boolean)
IN_HOURS = Measured(quantities.hours)
IN_SECONDS = Measured(quantities.seconds)
RATIO = Measured(quantities.ratio)

Text = Annotated[str, _TEXT]
Name = Annotated[str, Field(min_length=1), _TEXT]
Names = Annotated[tuple[Name, ...], BeforeValidator(_one_or_more, json_schema_input_type=Name | list[Name])]
Count = Annotated[int, Field(ge=0, le=10**9), NUMERIC]
Positive = Annotated[float, Field(gt=0), NUMERIC]
NonNegative = Annotated[float, Field(ge=0), NUMERIC]
Ratio = Annotated[float, Field(ge=0), RATIO]
Probability = Annotated[float, Field(ge=0, le=1), RATIO]
Hours = Annotated[float, Field(ge=0, le=1e9), IN_HOURS]
PositiveHours = Annotated[float, Field(gt=0), IN_HOURS]


class Value(BaseModel):
    # `schema.Described` reads the fields' docstrings. Left to pydantic, that would slow down every start.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
