"""Worker processes for whatever may be slow or may hang. Unlike a thread, one can be ended and takes no GIL."""

import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from math import inf
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

from knowledge_base.errors import InputError

R = TypeVar("R")

BACKGROUND = "background"  # the lane for what nobody waits for

_JOBS_PER_LANE = 2
_PATIENCE_SECONDS = 1.0  # for a worker's job, before another worker is started
_WARM_UP_PATIENCE_SECONDS = 5.0
_START_SECONDS = 120.0
_IDLE_SECONDS = 120.0


class WorkerError(Exception):
    """A job raised, ran out of time or ended its process."""


class Workers:
    """Jobs queue by lane, so a lane whose jobs hang delays no other. The lanes share idle processes."""

    def __init__(self) -> None:
        self._lanes: dict[str, ThreadPoolExecutor] = {}
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._changed = threading.Condition()
        self._closed = False

    def submit(
        self, lane: str, timeout: float, function: Callable[..., R], *arguments: object, warm_up: tuple[Any, ...] = ()
    ) -> Future[R]:
        """Run a module-level function. `warm_up`, a function and its arguments, runs first and is not timed.

        The future raises InputError if the job did, and WorkerError for any other fault.
        """
        with self._changed:
            if lane not in self._lanes:
                self._lanes[lane] = ThreadPoolExecutor(1 if lane == BACKGROUND else _JOBS_PER_LANE, f"worker-{lane}")
        imports = (_import, function.__module__)
        return self._lanes[lane].submit(self._run, warm_up or imports, (function, *arguments), timeout)

    def retire_idle(self) -> None:
        """End the processes that have had nothing to do for a while, all but one."""
        with self._changed:
            while len(self._idle) > 1 and time.monotonic() - self._idle[0].last_used > _IDLE_SECONDS:
                self._end(self._idle.pop(0))

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for lane in self._lanes.values():
                lane.shutdown(wait=False, cancel_futures=True)
            for worker in list(self._all):
                self._end(worker)

    def _run(self, warm_up: tuple[Any, ...], job: tuple[Any, ...], timeout: float) -> Any:
        worker = self._take()
        try:
            if warm_up not in worker.warmed:
                worker.slow_from = time.monotonic() + _WARM_UP_PATIENCE_SECONDS
                worker.call(warm_up, _START_SECONDS)
                worker.warmed.add(warm_up)
            worker.slow_from = time.monotonic() + _PATIENCE_SECONDS
            return worker.call(job, timeout)
        finally:
            with self._changed:
                worker.slow_from = inf
                if worker.process.poll() is None:
                    self._idle.append(worker)
                    self._changed.notify()
                else:
                    self._end(worker)

    def _take(self) -> "_Worker":
        with self._changed:
            # A process costs over 100 MB, so a mere queue of quick jobs is no reason for another.
            while not self._idle and any(worker.slow_from > time.monotonic() for worker in self._all):
                self._changed.wait(0.1)
            if self._closed:
                raise WorkerError("the monitor is stopping")
            while self._idle:
                if (worker := self._idle.pop()).process.poll() is None:
                    return worker
                self._end(worker)
            self._all.add(worker := _Worker())
            return worker

    def _end(self, worker: "_Worker") -> None:
        self._all.discard(worker)
        worker.kill()


class _Worker:
    def __init__(self) -> None:
        self._pipe, theirs = Pipe()
        self.warmed: set[tuple[Any, ...]] = set()
        self.last_used = time.monotonic()
        self.slow_from = inf
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({theirs.fileno()})"],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env=environment,
            )

    def call(self, job: tuple[Any, ...], timeout: float) -> Any:
        try:
            self._pipe.send(job)
            if not self._pipe.poll(timeout):
                self.kill()
                raise WorkerError(f"no result within {timeout:g} s")
            result, error = self._pipe.recv()
        except (EOFError, OSError):
            self.kill()
            raise WorkerError(f"its process ended with status {self.process.returncode}") from None
        self.last_used = time.monotonic()
        if error:
            raise error
        return result

    def kill(self) -> None:
        with self.process:  # closes its input and waits
            self.process.kill()


def serve(descriptor: int) -> None:
    """A worker's life."""
    for number in (signal.SIGINT, signal.SIGTERM):  # sent to the whole group, but the parent decides
        signal.signal(number, signal.SIG_IGN)
    os.nice(10)  # live events come first
    os.dup2(2, 1)  # a job's prints must not mix with a command's results
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    pipe: Connection[Any, Any] = Connection(descriptor)
    while True:
        try:
            function, *arguments = pipe.recv()
        except EOFError:
            return
        try:
            pipe.send((function(*arguments), None))
        except InputError as error:
            pipe.send((None, error))
        except Exception as error:
            pipe.send((None, WorkerError(f"{type(error).__name__}: {error}"[:500])))


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


def _import(module: str) -> None:
    importlib.import_module(module)
