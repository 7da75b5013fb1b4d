"""A small plant that uses every part of the plant file, and ways to write files for the readers."""

import pytest
from openpyxl import Workbook

from knowledge_base.errors import InputError
from knowledge_base.readers.plant_file import read_plant

PLANT = """\
facility: kühler-7
start: 2026-01-01 01:00
timezone: Europe/Berlin
horizon: {hours: 168, mode: fixed}
scale: {green: 0, red: 1}
factors:
  mode: {values: [normal, forced], label: Operating mode}
  train: {values: [1, 2], initial: 2}
units:
  pump: {utilization: 0.9, operating_hours: 4000}
basic_events:
  pump_fails:
    unit: pump
    model: {type: weibull, scale: 20000, shape: 1.8}
    amendments:
      mode: {normal: 1, forced: 2.4}
  valve_stuck: {model: {type: exponential, rate: 2e-6}, hidden: true, hours_since_test: 2000}
  seal_a: {model: {type: dn, scale: 9000, shape: 0.5}, share: 0.9}
  seal_b: {model: {type: constant, probability: 0.30000000000000004}, share: 0.9}
  seals: {common_cause_of: [seal_a, seal_b], share: 0.1}
  wall_breaks:
house_events:
  on_train_2: {factor: train, true_when: [2]}
gates:
  leak: {type: atleast, min: 2, inputs: [seal_a, seal_b, on_train_2]}
  any_leak: {type: or, inputs: [leak, seals]}
accidents:
  runaway: {dnf: [[pump_fails, valve_stuck], [wall_breaks]], threshold: 1e-3}
  release: {gate: any_leak, threshold: 1e-4, sigma: 0.2, risk_budget: 1e-5}
  either: {sequences: [leak, any_leak], threshold: 0.5}
sensors:
  flow: {topic: plant/flow, factor: mode, bands: {normal: null, forced: 80.5}, stale_after_seconds: null}
  switch: {topic: plant/switch, factor: train, map: {true: 1, 0: 2}, quality: q, good: [192, ok]}
  motor: {sparkplug: {group: g, node: n, metric: Run}, unit: pump, reports: running, stale_after_seconds: 300}
assessors:
  wall: {kind: asmram, supplies: wall_breaks, inputs: {limit_state: r - s, constants: {r: 1e-5, s: [1, 2.5]}}}
"""


def write(folder, name, text, encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def write_book(path, merged=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for title, cells in merged:
        book[title].merge_cells(cells)
    book.save(path)
    return path


def errors_of(path, read=read_plant):
    """Each as "file:line: message", without the folder."""
    with pytest.raises(InputError) as caught:
        read(path)
    problems = [problem for problem in caught.value.problems if problem.severity == "error"]
    return [f"{problem.place}: {problem.message}".replace(f"{path.parent}/", "") for problem in problems]
