"""How the facilities of one process share the interpreter."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager

# One step computes while the other commits. More would only fight over the interpreter.
_STEPS_AT_ONCE = 2
_TURN_SECONDS = 0.1
_LONGEST_TURN_SECONDS = 2


class Turns:
    """Lets a few steps run at a time. A turn lapses, so that a facility that is slow or hangs holds up no other."""

    def __init__(self) -> None:
        self.waiting = 0
        """The number of steps that wait for a turn. Any thread may read it."""
        self._free = asyncio.Semaphore(_STEPS_AT_ONCE)
        self._running = 0

    @asynccontextmanager
    async def take(self) -> AsyncIterator[None]:
        """Wait for a turn. It is given back when the block ends or when it lapses, whichever is first."""
        self.waiting += 1
        try:
            await self._free.acquire()
        finally:
            self.waiting -= 1
        with ExitStack() as turn:  # closing it a second time does nothing
            turn.callback(self._free.release)
            lapse = asyncio.get_running_loop().call_later(self._turn_seconds(), turn.close)
            self._running += 1
            try:
                yield
            finally:
                self._running -= 1
                lapse.cancel()

    def _turn_seconds(self) -> float:
        """Steps that run together slow each other down. Turns must lengthen faster, or ever more would lapse."""
        return min(_TURN_SECONDS * max(self._running, 1) ** 2, _LONGEST_TURN_SECONDS)
