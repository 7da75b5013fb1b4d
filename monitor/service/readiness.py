"""Whether a facility's figures can be relied on now, and if not, which part is at fault."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from monitor.service.logs import facility_log

_STUCK_SECONDS = 10


class Readiness:
    """The event loop writes it, and any thread may read `faults`."""

    def __init__(self, name: str, monotonic: Callable[[], float], on_fault: Callable[[], None]) -> None:
        self.busy_seconds = 0.0
        self.stopping = False  # faults are then no news
        self._log, self._monotonic, self._on_fault = facility_log(name), monotonic, on_fault
        self._faults = {"database": "the state is not restored yet", "broker": "not connected yet"}
        self._step_began: float | None = None

    @property
    def faults(self) -> dict[str, str]:
        began = self._step_began
        if began is not None and self._monotonic() - began > _STUCK_SECONDS:
            return {"database": f"a step has taken more than {_STUCK_SECONDS} s"} | self._faults
        return dict(self._faults)

    def fault(self, part: str, reason: str, traceback: bool = False) -> None:
        if self._faults.get(part) != reason and not self.stopping:
            self._log.error("%s", reason, exc_info=traceback)
        self._faults[part] = reason
        self._on_fault()

    def recover(self, part: str) -> None:
        if self._faults.pop(part, None):
            self._log.info("the %s is ready", part)

    @contextmanager
    def stepping(self) -> Iterator[None]:
        self._step_began = began = self._monotonic()
        try:
            yield
        finally:
            self._step_began = None
            self.busy_seconds += self._monotonic() - began
