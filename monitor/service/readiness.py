"""Whether a facility's figures can be relied on now, and if not, which part is at fault."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from monitor.service.logs import facility_log

_STUCK_SECONDS = 10
# How long a fault may last before a standby should try. A silent broker is noticed only after twice the keep-alive.
_LOST_BROKER_SECONDS, _NO_BROKER_SECONDS, _NO_STEP_SECONDS = 3, 15, 20


class Readiness:
    """The event loop writes it, and any thread may read `faults`."""

    def __init__(self, name: str, monotonic: Callable[[], float], on_fault: Callable[[], None]) -> None:
        self.stopping = False  # faults are then no news
        self._log, self._monotonic, self._on_fault = facility_log(name), monotonic, on_fault
        self._faults = {"database": "the state is not restored yet", "broker": "not connected yet"}
        self._since: dict[str, float] = {}  # by part; not for the faults that it begins with
        self._broker_patience = _NO_BROKER_SECONDS
        self._step_began: float | None = None

    @property
    def faults(self) -> dict[str, str]:
        began = self._step_began
        if began is not None and self._monotonic() - began > _STUCK_SECONDS:
            return {"step": f"a step has taken more than {_STUCK_SECONDS} s"} | self._faults
        return dict(self._faults)

    def why_yield(self, step_patience: float) -> tuple[str, str] | None:
        """The part and its fault, if another process might do better. `step_patience` scales the wait for a step."""
        now, since, faults = self._monotonic(), dict(self._since), self.faults
        if self._step_began is not None:
            since.setdefault("step", self._step_began)
        step_seconds = _NO_STEP_SECONDS * step_patience
        for part, seconds in ("broker", self._broker_patience), ("database", step_seconds), ("step", step_seconds):
            if part in faults and now - since.get(part, now) > seconds:
                return part, faults[part]
        return None

    def fault(self, part: str, reason: str, traceback: bool = False) -> None:
        if self._faults.get(part) != reason and not self.stopping:
            self._log.error("%s", reason, exc_info=traceback)
        self._faults[part] = reason
        self._since.setdefault(part, self._monotonic())
        self._on_fault()

    def note_progress(self, part: str) -> None:
        """It is being mended here, so the wait before yielding begins anew at its next fault."""
        self._since.pop(part, None)

    def recover(self, part: str) -> None:
        if self._faults.pop(part, None):
            self._since.pop(part, None)
            self._log.info("the %s is ready", part)
            if part == "broker":
                self._broker_patience = _LOST_BROKER_SECONDS

    @contextmanager
    def stepping(self) -> Iterator[None]:
        self._step_began = self._monotonic()
        try:
            yield
        finally:
            self._step_began = None
