"""`draft-equipment`: tables of units and common causes, guessed from the names in an imported model."""

import argparse
import csv
import json
from pathlib import Path

from knowledge_base.errors import InputError, Problem
from monitor.cli.output import Commands

_UNITS = "equipment.csv"
_COMMON_CAUSES = "common-causes.csv"


def register(commands: Commands) -> None:
    parser = commands.add_parser(
        "draft-equipment", help="guess a model's equipment and common causes from its names, for you to correct"
    )
    parser.add_argument("plant", type=Path, metavar="PLANT", help="a plant file that names the model")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FOLDER", help="for the two tables; default: the plant file's"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    import os

    from knowledge_base.readers.plant_file import read_plant
    from knowledge_base.writers.equipment_draft import draft_equipment

    folder: Path = arguments.output or arguments.plant.parent
    paths = {"units": folder / _UNITS, "basic_events": folder / _COMMON_CAUSES}
    for path in filter(Path.exists, paths.values()):
        raise InputError(Problem(str(path), "it exists, and may hold your corrections; move it, or give --output"))
    draft = draft_equipment(read_plant(arguments.plant).plant)
    if len(draft.units) == len(draft.common_causes) == 1:
        cause = "there is nothing to draft: no event that is still unmapped is named like EPS-DGN-FS-DGNA"
        raise InputError(Problem(str(arguments.plant), cause))
    folder.mkdir(parents=True, exist_ok=True)
    _write(paths["units"], draft.units)
    _write(paths["basic_events"], draft.common_causes)

    print(f"{paths['units']}: {len(draft.units) - 1} units")
    print(f"{paths['basic_events']}: {len(draft.common_causes) - 1} common causes")
    print(f"{len(draft.left_out)} events stay units of their own, such as initiators, hazards and human errors.")
    print("Both tables are guesses. Correct them, and add this to the plant file:\n")
    relative = {kind: os.path.relpath(path, arguments.plant.parent) for kind, path in paths.items()}
    print(f"tables: {json.dumps(relative, ensure_ascii=False)}")
    if draft.maintenance_patterns:
        print(f"maintenance_events: {json.dumps(draft.maintenance_patterns, ensure_ascii=False)}")


def _write(path: Path, rows: list[list[str]]) -> None:
    with path.open("x", encoding="utf-8-sig", newline="") as file:  # The mark tells a spreadsheet the encoding.
        csv.writer(file).writerows(rows)
