"""Expand common-cause groups into independent and multiple failures."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

from pydantic import JsonValue

from knowledge_base.plant import BasicEvent
from knowledge_base.readers.open_psa.definitions import Definition, Definitions
from knowledge_base.readers.open_psa.document import Node
from knowledge_base.readers.open_psa.expressions import Expressions, read_count
from knowledge_base.readers.open_psa.findings import Findings, refusal
from knowledge_base.readers.open_psa.logic import Logic
from knowledge_base.readers.open_psa.quantity import Quantity, deviate_of
from knowledge_base.readers.psa_model import PsaEvent

MAX_COMBINATIONS = 4095  # every subset of 12 members
MAX_MEMBERS = 1000

MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def declare_members(definitions: Definitions, findings: Findings) -> dict[str, list[Definition]]:
    """The members of each group. A group defines those that have no definition of their own."""
    groups: dict[str, list[Definition]] = {}
    group_of: dict[str, str] = {}
    for name, group in definitions["CCF-group"].items():
        with findings.collecting():
            members = []
            for node in _part(group.node, "members").children:
                if node.tag not in ("basic-event", "event"):
                    raise node.unsupported("as a member of a common-cause group")
                node.require_empty()
                member = definitions.find(node.name, ("basic-event",), group.scope)
                if member is None or (group.private and member.scope != group.scope):
                    member = definitions.add("basic-event", node, group.scope, group.private)
                if member.name in group_of:
                    raise refusal(node.place, f"{member.name!r} is already in the group {group_of[member.name]!r}")
                group_of[member.name] = name
                members.append(member)
            if not 2 <= len(members) <= MAX_MEMBERS:
                raise refusal(group.node.place, f"{group.node} needs 2 to {MAX_MEMBERS:,} members, not {len(members)}")
            groups[name] = members
    return groups


def expand_group(group: Definition, members: list[Definition], expressions: Expressions, logic: Logic) -> None:
    node = group.node
    for child in node.children:
        if child.tag not in ("members", "distribution", "factors", "factor"):
            raise child.unsupported("in a common-cause group")
    distribution = _part(node, "distribution")
    expressions.owner = group.name
    total = expressions.chance(distribution, group.scope)
    total = total.as_probability(distribution.place, f"the probability of the group {group.name!r}")
    factors = _factors(group, len(members), expressions)
    shares = _checked_shares(node, len(members), [factor.value for factor in factors])

    def deviate(size: int) -> JsonValue:
        counts = Quantity.plain(len(members)), Quantity.plain(size)
        return expressions.shared(node, deviate_of(node.attributes["model"], [*counts, total, *factors]))

    if sum(math.comb(len(members), size) for size in shares) > MAX_COMBINATIONS:
        raise refusal(node.place, f"{node} has more than {MAX_COMBINATIONS:,} combinations of members")
    causes = {member.name: [member.name] for member in members}
    for member in members:
        own = logic.events[member.name].probability if member.name in logic.events else None
        if own is not None and not math.isclose(own, total.value, rel_tol=1e-9):
            message = f"{member.name!r} has probability {own:g} here, but {total.value:g} in the group {group.name!r}"
            raise refusal(member.node.place, message)
        logic.events[member.name] = total.as_event(member.node.label or node.label, shares.get(1, 0), deviate(1))
    for size, share in shares.items():
        for together in combinations(causes, size) if size > 1 else ():
            listed = " ".join(together) if size <= 12 else "all"
            name = logic.new_name(f"{group.name} [{listed}]", node.place)
            label = f"{node.label[:200] or group.name}: common cause of {size} failures"
            event = BasicEvent(share=share, common_cause_of=together, deviate=deviate(size), label=label)
            logic.events[name] = PsaEvent(share * total.value, label, event)
            for failed in together:
                causes[failed].append(name)
    for name, inputs in causes.items():
        logic.any_cause[name] = logic.add_gate(f"{name} (any cause)", node.place, "or", inputs)


def _part(group: Node, tag: str) -> Node:
    found = [child for child in group.children if child.tag == tag]
    if len(found) != 1:
        raise refusal(group.place, f"{group} needs exactly one <{tag}>")
    return found[0]


def _factors(group: Definition, size: int, expressions: Expressions) -> list[Quantity]:
    """In the order of their levels."""
    node = group.node
    model = group.node.require("model")
    if model not in MODELS:
        raise refusal(node.place, f"the model of {node} must be one of {', '.join(MODELS)}, not {model!r}")
    nodes = [child for child in node.children if child.tag == "factor"]
    nodes += [factor for child in node.children if child.tag == "factors" for factor in child.children]
    lowest = 2 if model in ("beta-factor", "MGL") else 1
    level = lowest - 1
    factors = []
    for factor in nodes:
        if factor.tag != "factor":
            raise factor.unsupported("among <factors>")
        level = read_count(factor, "level") if "level" in factor.attributes else level + 1
        quantity = expressions.evaluate(factor.only_child("expression"), group.scope)
        factors.append((level, quantity.as_probability(factor.place, "a common-cause factor")))
    levels = sorted(level for level, _ in factors)
    if model == "beta-factor":
        if levels not in ([2], [size]):
            raise refusal(node.place, f"{node} needs exactly one factor, at level 2 or {size}")
    elif not levels or levels != list(range(lowest, lowest + len(levels))) or levels[-1] > size:
        raise refusal(node.place, f"{node} needs one factor per level, from {lowest} up to at most {size}")
    return [factor for _, factor in sorted(factors, key=lambda each: each[0])]


def _checked_shares(group: Node, size: int, factors: list[float]) -> dict[int, float]:
    model = group.attributes["model"]
    if model == "alpha-factor" and not any(factors):
        raise refusal(group.place, f"the factors of {group} are all 0")
    if model == "phi-factor" and abs(sum(factors) - 1) > 1e-4:
        raise refusal(group.place, f"the factors of {group} must sum to 1, not {sum(factors):g}")
    return {k: share for k, share in shares_by_size(model, size, factors).items() if share}


def shares_by_size(model: str, size: int, factors: Sequence[Any]) -> dict[int, Any]:
    """By k: the chance that one given set of k members fails together, over a member's total. Also for arrays."""
    if model == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if model == "MGL":
        return {
            k: math.prod(factors[: k - 1]) * (1 - beyond) / math.comb(size - 1, k - 1)
            for k, beyond in enumerate([*factors, 0], 1)
        }
    if model == "alpha-factor":  # for tests that are not staggered
        mean_size = sum(k * alpha for k, alpha in enumerate(factors, 1))
        return {k: k * alpha / mean_size / math.comb(size - 1, k - 1) for k, alpha in enumerate(factors, 1)}
    return dict(enumerate(factors, 1))
