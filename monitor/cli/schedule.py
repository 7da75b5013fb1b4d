"""`schedule`: which planned jobs clash, and where they would fit."""

import argparse
import base64
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from knowledge_base.errors import InputError, Problem
from monitor.cli.client import ask, parsed
from monitor.cli.options import reading_of
from monitor.cli.output import Commands, print_json, print_table
from monitor.cli.plant import loaded
from monitor.cli.what_if import add_target, is_plant_file, print_answer

if TYPE_CHECKING:
    from monitor.advice.schedule import Schedule


def register(commands: Commands) -> None:
    parser = commands.add_parser("schedule", help="find the jobs of a schedule that clash, and where they would fit")
    add_target(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV or xlsx, with each job's unit, start and end")
    parser.add_argument("--export", type=Path, metavar="FILE", help="write the jobs as CSV")
    parser.add_argument("--json", action="store_true", help="the whole answer, with the profiles")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    """Exit with 1 if the daemon's state cannot be relied on."""
    if arguments.column and not arguments.history:
        raise InputError("--column is for the file of --history; a schedule's headings must be ones that are known")
    found = _from_files(arguments) if is_plant_file(arguments) else _from_daemon(arguments)
    if arguments.export:
        arguments.export.write_text(found.csv, encoding="utf-8-sig", newline="")
    (print_json if arguments.json else _print_schedule)(found)
    return 1 if found.health and found.health.faults else 0


def _from_daemon(arguments: argparse.Namespace) -> "Schedule":
    from knowledge_base.readers.schedules import MAX_SCHEDULE_BYTES
    from knowledge_base.readers.text import read_bytes
    from monitor.advice.schedule import Schedule

    file = {
        "name": arguments.file.name,
        "base64": base64.b64encode(read_bytes(arguments.file, MAX_SCHEDULE_BYTES)).decode(),
    }
    body = {"file": file, "skip_unknown_units": "unknown-units" in arguments.skip, "timezone": arguments.timezone}
    return parsed(Schedule, ask(arguments, arguments.target, "schedule", body=body))


def _from_files(arguments: argparse.Namespace) -> "Schedule":
    from knowledge_base.readers.schedules import read_schedule
    from monitor.advice.schedule import assess_schedule
    from monitor.advice.work import read_jobs
    from monitor.api.offline import after_history, records
    from monitor.hazard.admission import Vocabulary

    model = loaded(arguments).model
    notices = list[Problem]()
    plant = model.plant.model_copy(update={"timezone": arguments.timezone or model.plant.timezone})
    history = records(plant, arguments.history or (), **reading_of(arguments))
    rows = read_schedule(arguments.file, plant.timezone, notices.append)
    with after_history(model, plant, history, arguments.now) as (risk_model, outset):
        jobs, skipped = read_jobs(Vocabulary.of_plant(plant), outset.now, rows, "unknown-units" in arguments.skip)
        found = assess_schedule(risk_model, outset, jobs)
    return replace(found, warnings=[*map(str, notices + skipped), *found.warnings])


def _print_schedule(found: "Schedule") -> None:
    from monitor.advice.wording import in_terms_of, minute

    print_answer(replace(found.what_if, health=found.health))
    print()
    rows = []
    for job in found.jobs:
        placing = found.placings[job.id]
        remarks = ["it is over"] if placing.is_over else []
        remarks += [f"clashes with {', '.join(placing.clashes_with)}"] if placing.clashes_with else []
        remarks += [f"over the limit alone: {', '.join(placing.over_limit_alone)}"] if placing.over_limit_alone else []
        fits = minute(placing.fits_at) if placing.fits_at else ""
        if fits and placing.over_limit_alone and placing.clashes_with:
            fits += " (ends only the clash)"
        rows.append([job.id, placing.label, minute(job.start), minute(job.end), "; ".join(remarks), fits])
    print_table(["job", "out of service", "start", "end", "trouble", "fits at"], rows)
    for clash in found.clashes:
        accident = found.what_if.accidents[clash.accident]
        reaches = f"{accident.label} reaches {in_terms_of(accident, clash.peak)}"
        print(f"CLASH of {' and '.join(clash.jobs)}, {minute(clash.start)} to {minute(clash.end)}: {reaches}")
    for warning in found.warnings:
        print(warning)
