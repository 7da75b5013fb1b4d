"""Events that stand for the numbers an event tree collects with <collect-expression>."""

import math
from collections.abc import Mapping, Sequence

from knowledge_base.plant import BasicEvent, Constant
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.open_psa.logic import Logic
from knowledge_base.readers.open_psa.quantity import Quantity, deviate_of
from knowledge_base.readers.psa_model import PsaEvent

_ROUNDED = 1.01  # the most that rounding can make of a sum of 1


def factor(logic: Logic, title: str, numbers: Sequence[Quantity], label: str, place: str) -> list[str]:
    """The product of the numbers, if there are any, as one independent event."""
    if not numbers:
        return []
    name = logic.new_name(f"{title} [collected]", place)
    logic.events[name] = _product(numbers, place).as_event(label)
    return [name]


def split(
    logic: Logic,
    paths: Mapping[str, list[Quantity]],
    by_formulas: bool,
    silent: list[str],
    label: str,
    place: str,
    findings: Findings,
) -> dict[str, list[str]]:
    """For each path of a fork, the conditions that stand for its numbers.

    Unless formulas already tell the paths apart, the conditions exclude each other, so that a union of paths has the
    sum of their probabilities. A lone `silent` path, one that collects nothing, is the rest.
    """
    if by_formulas or len(paths) == 1 or not any(paths.values()):
        return {title: factor(logic, title, numbers, label, place) for title, numbers in paths.items()}
    weights = {title: _product(numbers, place) for title, numbers in paths.items()}
    counted = [title for title in weights if [title] != silent]
    total = math.fsum(weights[title].value for title in counted)
    excess = f"the probabilities of this fork's paths sum to {total:.10g}, more than 1"
    if total > _ROUNDED + 1e-9:
        cause = "" if all(paths[title] for title in counted) else " (a path that collects no number counts as 1)"
        raise refusal(place, excess + cause)
    if total > 1 + 1e-9:
        findings.warn(place, f"{excess}; the likeliest takes what the others leave")
    choices: dict[str, list[str]] = {}
    not_taken: list[str] = []
    left = left_at_peak = 1.0
    # Rarest first: the generated events are then the failures, and the likeliest path takes what is left.
    for title, weight in sorted(weights.items(), key=lambda item: (item[1].value, item[0] not in counted)):
        if len(choices) == len(weights) - 1 and weight.value >= left * (1 - 1e-14):
            choices[title] = not_taken
            break
        name = logic.new_name(title, place)
        model = Constant(probability=_conditional(weight.peak, left_at_peak))
        deviate = deviate_of("conditional", [weight, *(weights[taken] for taken in choices)])
        event = BasicEvent(model=model, deviate=deviate, label=label)
        logic.events[name] = PsaEvent(_conditional(weight.value, left), label, event)
        choices[title] = [*not_taken, name]
        negation = logic.add_gate(f"not {name}", place, "not", [name])
        not_taken = [logic.conjoin(f"none up to {name}", place, [*not_taken, negation])]
        left -= weight.value
        left_at_peak -= weight.peak
    return choices


def _conditional(part: float, whole: float) -> float:
    return part / whole if part < whole else 1.0


def _product(numbers: Sequence[Quantity], place: str) -> Quantity:
    value = math.prod(each.value for each in numbers)
    peak = math.prod(each.peak for each in numbers)
    product = Quantity(value, peak, deviate=deviate_of("mul", numbers))
    weight = numbers[0] if len(numbers) == 1 else product
    return weight.as_probability(place, "the product of what <collect-expression> gathers between two forks")
