"""What every result is built from. A result's JSON and its OpenAPI schema both follow from its type."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from typing import Annotated, Any, ClassVar, dataclass_transform

import orjson
from pydantic import ConfigDict, Field

FilePath = str | PathLike[str]
Json = dict[str, Any]
Probability = Annotated[float, Field(ge=0, le=1)]
Degraded = Annotated[list[str], Field(description="The inputs that cannot be trusted now")]

_OPTIONS = orjson.OPT_UTC_Z | orjson.OPT_PASSTHROUGH_DATACLASS | orjson.OPT_SERIALIZE_NUMPY


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Result:
    """Makes each subclass a frozen dataclass. A field that defaults to None is left out of the JSON while it is."""

    __pydantic_config__: ClassVar = ConfigDict(use_attribute_docstrings=True)
    _optional: ClassVar[frozenset[str]]

    def __init_subclass__(cls) -> None:
        made: Any = dataclass(frozen=True, kw_only=True)(cls)
        cls._optional = frozenset(field.name for field in fields(made) if field.default is None)

    def to_json(self) -> Json:
        """As the commands' `--json` and the HTTP API give it."""
        data: Json = orjson.loads(dumps(self))
        return data


def dumps(value: object) -> bytes:
    """JSON, in which NaN and infinities become null."""
    return orjson.dumps(value, default=_fields, option=_OPTIONS)


def _fields(result: object) -> Mapping[str, object]:
    """Of a result, or of a plain record within one, such as a warning."""
    if not isinstance(result, Result) or not result._optional:
        return vars(result)
    return {key: value for key, value in vars(result).items() if value is not None or key not in result._optional}
