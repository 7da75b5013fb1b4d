"""Reading an assessor's inputs. A problem's place is the field's name, such as `variables.R.std`."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import Field, ValidationError

from knowledge_base.errors import InputError, Keys, Problem
from knowledge_base.validation.shape import validation_problems
from knowledge_base.values import NUMERIC, Value

Number = Annotated[float, Field(), NUMERIC]
_Model = TypeVar("_Model", bound=Value)


def field_name(keys: Keys) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).removeprefix(".")


def refusal(field: str, message: str) -> InputError:
    return InputError(Problem(field, message))


def parse(model: type[_Model], inputs: Mapping[str, Any], prefix: Keys = ()) -> _Model:
    try:
        return model.model_validate(inputs)
    except ValidationError as error:
        problems = validation_problems(error, model, field_name, prefix)
        raise InputError(*map(_naming_the_field_once, problems)) from None


def _naming_the_field_once(problem: Problem) -> Problem:
    subject, _, cause = problem.message.partition(": ")
    return Problem(problem.place, cause) if cause and problem.place.startswith(subject) else problem
