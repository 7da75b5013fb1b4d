"""Whether a facility's figures can be relied on now, and if not, which part is at fault."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from monitor.service.logs import facility_log

Part = Literal["broker", "database", "owner", "publisher", "session", "step"]
"""What can be at fault. Users see these names, in a snapshot's `health` and among an accident's `degraded`."""

_STUCK_SECONDS = 10

# These say how long a fault may last before a standby should try instead. The wait for a broker that we once had is
# short, because a silent one is noticed only after twice the keep-alive.
_LOST_BROKER_SECONDS = 3
_NO_BROKER_SECONDS = 15
_NO_STEP_SECONDS = 20


class Fault(NamedTuple):
    part: Part
    reason: str


class Readiness:
    """The faults of one facility. The event loop writes them, and any thread may read `faults`."""

    def __init__(self, name: str, monotonic: Callable[[], float], on_fault: Callable[[], None]) -> None:
        self.stopping = False
        """Whether the facility has been told to stop. Faults are then not worth a line in the log."""
        self._log = facility_log(name)
        self._monotonic = monotonic
        self._on_fault = on_fault
        self._faults = {"database": "the state is not restored yet", "broker": "not connected yet"}
        # The two faults that a facility begins with have no time here, so they are no reason to yield.
        self._faulty_since: dict[Part, float] = {}
        self._broker_patience = _NO_BROKER_SECONDS
        self._step_began: float | None = None

    @property
    def faults(self) -> dict[str, str]:
        """The reason for each part that is at fault. The facility is ready if there is none."""
        began = self._step_began
        if began is not None and self._monotonic() - began > _STUCK_SECONDS:
            return {"step": f"a step has taken more than {_STUCK_SECONDS} s"} | self._faults
        return dict(self._faults)

    def why_yield(self, step_patience: float) -> Fault | None:
        """Return a fault that has lasted so long that another process might do better.

        `step_patience` multiplies the time that a step is given.
        """
        now = self._monotonic()
        faults = self.faults
        since = dict(self._faulty_since)
        if self._step_began is not None:
            since.setdefault("step", self._step_began)
        patience: dict[Part, float] = {
            "broker": self._broker_patience,
            "database": _NO_STEP_SECONDS * step_patience,
            "step": _NO_STEP_SECONDS * step_patience,
        }
        for part, seconds in patience.items():
            if part in faults and part in since and now - since[part] > seconds:
                return Fault(part=part, reason=faults[part])
        return None

    def fault(self, part: Part, reason: str, traceback: bool = False) -> None:
        """Note that a part is at fault, and log the reason unless it is the same as before."""
        if self._faults.get(part) != reason and not self.stopping:
            self._log.error("%s", reason, exc_info=traceback)
        self._faults[part] = reason
        self._faulty_since.setdefault(part, self._monotonic())
        self._on_fault()

    def note_progress(self, part: Part) -> None:
        """Note that a part is being mended here, so that the wait before yielding begins anew at its next fault."""
        self._faulty_since.pop(part, None)

    def recover(self, part: Part) -> None:
        """Note that a part works."""
        if part not in self._faults:
            return
        del self._faults[part]
        self._faulty_since.pop(part, None)
        self._log.info("the %s is ready", part)
        if part == "broker":
            self._broker_patience = _LOST_BROKER_SECONDS

    @contextmanager
    def stepping(self) -> Iterator[None]:
        """Time a step, so that one which hangs shows as a fault."""
        self._step_began = self._monotonic()
        try:
            yield
        finally:
            self._step_began = None
