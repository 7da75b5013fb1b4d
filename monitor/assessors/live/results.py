"""One assessor's results: computed once for each input, and never mistaken for healthy when they fail."""

import json
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from math import inf
from typing import Any

import orjson

from knowledge_base.plant import AssessorUse
from monitor.assessors import contract
from monitor.assessors.live.inputs import Inputs, Present
from monitor.hazard.assessment import Report
from monitor.workers import Workers

_REMEMBERED = 256
_RETRY_SECONDS = 30


@dataclass(frozen=True)
class Runner:
    """Where assessors run: in `workers`, under their time limit, or else in this process.

    With `on_result`, nothing waits for an assessor. Its report is "pending" until that is called.
    """

    workers: Workers | None = None
    on_result: Callable[[], None] | None = None
    clock: Callable[[], float] = time.monotonic

    def start(self, use: AssessorUse, inputs: dict[str, Any]) -> Future[contract.Assessment]:
        if self.workers:
            lane = f"assessor-{use.kind}"
            return self.workers.submit(
                lane, use.timeout_seconds, contract.run, use.kind, inputs, warm_up=(_load, use.kind)
            )
        future: Future[contract.Assessment] = Future()
        try:
            future.set_result(contract.run(use.kind, inputs))
        except Exception as error:  # a third party's code may raise anything
            future.set_exception(error)
        return future


class Results:
    def __init__(self, use: AssessorUse, inputs: Inputs, runner: Runner, last_good: Report | None) -> None:
        self._last_good, self._good_at = last_good, -inf
        self._use, self._inputs, self._runner = use, inputs, runner
        self._known: OrderedDict[tuple[float, ...], tuple[Report, float]] = OrderedDict()
        self._last: tuple[tuple[float, ...], Report] | None = None  # most events move no input
        self._last_error: str | None = None
        self._busy = False
        self._lock = threading.RLock()

    def report(self, present: Present, time: int) -> Report:
        try:
            numbers = self._inputs.numbers(present)
        except (ArithmeticError, ValueError) as error:
            return self._stand_in(Report("failed", error=str(error)))
        if (last := self._last) and last[0] == numbers and time >= self._good_at and last[1] is self._last_good:
            self._good_at = time
            return last[1]
        if any(number != number for number in numbers):
            return self._stand_in(Report("failed", error="an input that follows the plant is not a number"))
        with self._lock:
            report, at = self._known.get(numbers, (None, 0.0))
            if report is None or (report.error and self._runner.clock() - at > _RETRY_SECONDS):
                self._compute(numbers, time)
            if numbers not in self._known:
                return self._stand_in(Report("pending", error=self._last_error))
            self._known.move_to_end(numbers)
            report = self._known[numbers][0]
            if report.error:
                return self._stand_in(report)
            self._note_good(report, time)
            self._last = numbers, report
            return report

    def _note_good(self, report: Report, time: int) -> None:
        if time >= self._good_at:  # a look back at a late event must not become the stand-in
            self._last_good, self._good_at = report, time

    def _stand_in(self, report: Report) -> Report:
        good = self._last_good
        return report._replace(probability=good.probability, values=good.values) if good else report

    def _compute(self, numbers: tuple[float, ...], time: int) -> None:
        """One job at a time, so that work does not pile up behind a slow assessor."""
        if self._busy:
            return
        future = self._runner.start(self._use, self._inputs.filled(numbers))
        if self._runner.on_result:
            self._busy = True
            future.add_done_callback(lambda done: self._finish(numbers, time, done))
        else:
            wait([future])
            self._finish(numbers, time, future)

    def _finish(self, numbers: tuple[float, ...], time: int, future: Future[contract.Assessment]) -> None:
        if future.cancelled():
            return
        if error := future.exception():
            text = str(error).encode(errors="replace").decode()[:500]
            report = Report("failed", error=text or type(error).__name__)
        elif self._use.supplies and future.result().probability is None:
            report = Report("failed", error=f"it gave no probability for {self._use.supplies!r}")
        else:
            report = _storable(future.result())
        with self._lock:
            self._known[numbers] = report, self._runner.clock()
            if len(self._known) > _REMEMBERED:
                self._known.popitem(last=False)
            self._last_error, self._busy = report.error, False
            if not report.error:  # by now the inputs may have moved on, and never ask for this one again
                self._note_good(report, time)
        if self._runner.on_result:
            self._runner.on_result()


def _storable(result: contract.Assessment) -> Report:
    """JSON as the journal and the topics take it: integers of 64 bits, and of limited depth."""
    text = json.dumps(result.values)
    values = json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 19 else float(digits))
    try:
        orjson.dumps([[[[[[values]]]]]])  # as deep as it is ever embedded
    except orjson.JSONEncodeError:
        return Report("failed", error="its values are nested too deeply")
    return Report("ok", result.probability, values)


def _load(kind: str) -> None:
    contract.load(kind)
