"""One assessor's results: computed once for each input, and never mistaken for healthy when they fail.

An input that leaves the assessor's range makes it fail. The last good result survives a restart.
"""

import json
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from math import inf, isnan
from typing import Any

import orjson

from knowledge_base.plant import AssessorUse
from monitor.assessors import contract
from monitor.assessors.live.inputs import Inputs, Present
from monitor.core.workers import Workers
from monitor.hazard.assessment import Report

_REMEMBERED = 256
_RETRY_SECONDS = 30

Numbers = tuple[float, ...]  # the inputs that follow the plant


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
    """What one assessor has answered so far. Any thread may look up; only the facility's own starts jobs."""

    def __init__(self, use: AssessorUse, inputs: Inputs, runner: Runner, last_good: Report | None) -> None:
        self.last_good = last_good
        self._good_at = -inf
        self._use = use
        self._inputs = inputs
        self._runner = runner
        self._known: OrderedDict[Numbers, tuple[Report, float]] = OrderedDict()  # with the time of each
        self._last_error: str | None = None
        self._busy = False
        self.finished = 0  # jobs
        self._lock = threading.RLock()

    def look_up(self, present: Present) -> Report:
        """The result for these inputs. A runner that waits computes it if need be; otherwise it may be pending."""
        if isinstance(numbers := self._numbers(present), Report):
            return numbers
        with self._lock:
            if not self._runner.on_result and self._is_due(numbers):
                self._keep(numbers, self._report(self._runner.start(self._use, self._inputs.filled(numbers))))
            if numbers not in self._known:
                return Report("pending", error=self._last_error)
            self._known.move_to_end(numbers)
            return self._known[numbers][0]

    def request(self, present: Present, time: int | None) -> None:
        """Start the job for these inputs. One at a time, so that work does not pile up behind a slow assessor.

        `time` is that of the state, or None for one that is only supposed.
        """
        if not self._runner.on_result or isinstance(numbers := self._numbers(present), Report):
            return
        with self._lock:
            if not self._busy and self._is_due(numbers):
                self._busy = True
                job = self._runner.start(self._use, self._inputs.filled(numbers))
                job.add_done_callback(partial(self._finish, numbers, time))

    def note_good(self, report: Report, time: int) -> None:
        with self._lock:
            if time >= self._good_at:  # a look back at a late event must not become the stand-in
                self.last_good = report
                self._good_at = time

    def _numbers(self, present: Present) -> Numbers | Report:
        try:
            numbers = self._inputs.numbers(present)
        except (ArithmeticError, ValueError) as error:
            return Report("failed", error=str(error))
        if any(map(isnan, numbers)):
            return Report("failed", error="an input that follows the plant is not a number")
        return numbers

    def _is_due(self, numbers: Numbers) -> bool:
        report, at = self._known.get(numbers, (None, 0.0))
        return report is None or (report.status == "failed" and self._runner.clock() - at > _RETRY_SECONDS)

    def _finish(self, numbers: Numbers, time: int | None, job: Future[contract.Assessment]) -> None:
        if job.cancelled():
            return
        report = self._report(job)
        with self._lock:
            self._keep(numbers, report)
            self._busy = False
            self.finished += 1
            if report.status == "ok" and time is not None:  # the inputs may have moved on, and never ask again
                self.note_good(report, time)
        assert self._runner.on_result
        self._runner.on_result()

    def _keep(self, numbers: Numbers, report: Report) -> None:
        self._known[numbers] = report, self._runner.clock()
        self._last_error = report.error
        if len(self._known) > _REMEMBERED:
            self._known.popitem(last=False)

    def _report(self, job: Future[contract.Assessment]) -> Report:
        if error := job.exception():
            text = str(error).encode(errors="replace").decode()[:500]
            return Report("failed", error=text or type(error).__name__)
        if self._use.supplies and job.result().probability is None:
            return Report("failed", error=f"it gave no probability for {self._use.supplies!r}")
        return _storable(job.result())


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
