"""What every part of a plant is built from."""

import re
import unicodedata
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


class SpelledInt(int):
    """A number that remembers how it was typed, for 007 and 1.10 may turn out to be names."""

    text: str


class SpelledFloat(float):
    text: str


def as_text(value: object) -> object:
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


_TEXT = BeforeValidator(as_text, json_schema_input_type=str | float | bool)
NUMERIC = BeforeValidator(_no_boolean)

Text = Annotated[str, _TEXT]
Name = Annotated[str, Field(min_length=1), _TEXT]
Count = Annotated[int, Field(ge=0, le=10**9), NUMERIC]
Positive = Annotated[float, Field(gt=0), NUMERIC]
NonNegative = Annotated[float, Field(ge=0), NUMERIC]
Probability = Annotated[float, Field(ge=0, le=1), NUMERIC]


class Value(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)
