"""`quantify`: the exact probabilities of an Open-PSA model, and what drives them."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from knowledge_base.errors import InputError, unknown
from monitor.cli.options import add_budget, budget_of
from monitor.cli.output import Commands, print_json, print_table, progress

if TYPE_CHECKING:
    from knowledge_base.readers.open_psa import PsaModel
    from monitor.hazard.bdd import Logic

_MOST_CUT_SETS = 100_000
_MEASURES = {"birnbaum": "Birnbaum", "criticality": "criticality", "raw": "RAW", "rrw": "RRW"}


def register(commands: Commands) -> None:
    parser = commands.add_parser("quantify", help="compute an Open-PSA model exactly, and say what drives it")
    parser.add_argument("models", type=Path, nargs="+", metavar="MODEL.xml", help="the files of one model")
    parser.add_argument("--mission-time", type=float, default=8760, metavar="H", help="in hours (default: 8760)")
    parser.add_argument("--target", action="append", metavar="NAME", help="default: every top gate and sequence")
    parser.add_argument("--importance", action="store_true", help="Birnbaum, criticality, RAW and RRW of each event")
    parser.add_argument("--cut-sets", type=_count, metavar="K", help="the K most probable minimal cut sets")
    add_budget(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.set_defaults(run=quantify)


def quantify(arguments: argparse.Namespace) -> None:
    from knowledge_base.readers.open_psa import read_model
    from monitor.compiling import compile_logic

    model = read_model(arguments.models, arguments.mission_time)
    for warning in model.warnings:
        print(warning, file=sys.stderr)
    chances = model.probabilities()
    targets = list(dict.fromkeys(arguments.target or model.targets))
    if strangers := [name for name in targets if name not in model.gates and name not in chances]:
        raise InputError(*(unknown("gate or sequence", name, model.gates) for name in strangers))
    if not targets:
        raise InputError("the model has no gate or sequence to quantify; name all of its files")
    with progress() as show:
        logic = compile_logic(model.gates, targets, budget_of(arguments), show)
    results = _results(model, logic, chances, arguments)
    if arguments.json:
        print_json({"targets": results})
    else:
        _print_tables(model, results, chances)
        print(f"\nAt a mission time of {arguments.mission_time:g} h.")


def _results(
    model: "PsaModel", logic: "Logic", chances: Mapping[str, float], arguments: argparse.Namespace
) -> dict[str, dict[str, Any]]:
    import numpy as np

    p = np.array([chances[name] for name in logic.variables])
    houses = np.array([name in model.house_events for name in logic.variables], np.bool_)
    results: dict[str, dict[str, Any]] = {}
    for index, (target, probability) in enumerate(zip(logic.targets, logic.probabilities(p).tolist(), strict=True)):
        result = results[target] = {"probability": probability} | _label(model, target)
        if arguments.importance:
            found, held = logic.importance(index, p), _names_under(model, target)
            events = [(i, name) for i, name in enumerate(logic.variables) if name in held and not houses[i]]
            events.sort(key=lambda each: (-found.criticality[each[0]], -found.birnbaum[each[0]], each[1]))
            result["importance"] = {
                name: {measure: float(getattr(found, measure)[i]) for measure in _MEASURES} for i, name in events
            }
        if arguments.cut_sets:
            sets = logic.cut_sets(index, p, arguments.cut_sets, houses)
            result["cut_sets"] = [{"events": each.names, "probability": each.probability} for each in sets]
            result["cut_sets_stopped_short"] = sets.stopped_short
    return results


def _print_tables(model: "PsaModel", results: Mapping[str, Mapping[str, Any]], chances: Mapping[str, float]) -> None:
    def table(headers: list[str], rows: list[list[Any]], labels: list[str]) -> None:
        if any(labels):
            headers, rows = [*headers, "label"], [[*row, label] for row, label in zip(rows, labels, strict=True)]
        print_table(headers, rows)

    def label(name: str) -> str:
        return " ".join(_label(model, name).get("label", "").split())

    table(["target", "probability"], [[n, r["probability"]] for n, r in results.items()], list(map(label, results)))
    for target, result in results.items():
        if events := result.get("importance"):
            print(f"\nImportance for {target}\n")
            rows = [[name, chances[name], *measures.values()] for name, measures in events.items()]
            table(["event", "probability", *_MEASURES.values()], rows, list(map(label, events)))
        if "cut_sets" not in result:
            continue
        print(f"\nMost probable minimal cut sets of {target}\n")
        rows, labels = [], []
        for rank, each in enumerate(result["cut_sets"], 1):
            for line, name in enumerate(each["events"] or ["(needs no failure)"]):
                rows.append([*(("", "") if line else (rank, each["probability"])), name, chances.get(name, "")])
                labels.append(label(name))
        if rows:
            table(["rank", "probability", "event", "its probability"], rows, labels)
        if result["cut_sets_stopped_short"]:
            print("The search reached its limit of effort: there may be more, none likelier than these.")
        elif not rows:
            print("None: no failures bring it about.")


def _label(model: "PsaModel", name: str) -> dict[str, Any]:
    named = model.gates.get(name) or model.events.get(name)
    return {"label": named.label} if named and named.label else {}


def _names_under(model: "PsaModel", target: str) -> set[str]:
    """Also those that cannot change it: that an event does not matter is worth knowing."""
    names, waiting = {target}, [target]
    while waiting:
        if gate := model.gates.get(waiting.pop()):
            waiting += set(gate.inputs) - names
            names.update(gate.inputs)
    return names


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= _MOST_CUT_SETS):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to {_MOST_CUT_SETS:,}, not {text!r}")
    return int(text)
