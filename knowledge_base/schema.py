"""The JSON Schema of the plant file, for editors and other tools."""

import ast
import inspect
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import ModelSchema

from knowledge_base.plant import SECTIONS, Plant
from knowledge_base.readers.sources import Sources
from knowledge_base.readers.spellings import OTHER_PARAMETERS
from knowledge_base.values import Value


class Described(GenerateJsonSchema):
    """Gives each key the docstring that stands under it."""

    def model_schema(self, schema: ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        for model in (each for each in reversed(schema["cls"].__mro__) if issubclass(each, Value)):
            for key, text in _docstrings(model):
                found["properties"].get(model.model_fields[key].alias or key, {})["description"] = text
        return found


def json_schema() -> dict[str, Any]:
    """It covers shape. Only reading the plant can tell whether its names fit together."""
    schema = Plant.model_json_schema(schema_generator=Described)
    properties = schema["properties"]
    models = schema["$defs"]
    properties |= Sources.model_json_schema(schema_generator=Described)["properties"]
    properties["start"] = {"type": ["string", "number", "null"], "description": properties["start"]["description"]}
    models["Horizon"]["type"] = ["object", "string"]
    for section in SECTIONS:
        properties[section]["type"] = ["object", "null"]
    for name in ("Unit", "BasicEvent", "HouseEvent"):
        models[name]["type"] = ["object", "null"]  # a name with nothing after it
    for name in ("Exponential", "Weibull", "Constant", "Frequency"):
        models[name]["required"] = ["type", *models[name]["required"]]
    for other, (law, meant) in OTHER_PARAMETERS.items():
        model = models[law.title()]
        model["properties"][other] = {"type": ["number", "string"], "description": f"Instead of `{meant}`."}
        model["oneOf"] = [{"required": model.pop("required")}, {"required": [other]}]
    models["Frequency"]["properties"]["rate"] = {"type": "string", "description": "With its unit, as in 0.1/yr."}
    former = models["Factor"]["properties"]["formerly"]
    former["type"] = ["string", "number", "boolean", "array", "object"]
    del former["anyOf"]
    good = models["Sensor"]["properties"]["good"]
    good["anyOf"].append({"type": ["boolean", "number", "string"]})
    del schema["required"]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "phf-monitor plant file",
        "description": "The knowledge base of one facility.",
        "anyOf": [{"required": ["facility", "accidents"]}, {"required": ["tables"]}],
    }


def _docstrings(model: type) -> Iterator[tuple[str, str]]:
    definition: Any = ast.parse(inspect.getsource(model)).body[0]
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                yield key, inspect.cleandoc(text)
