import asyncio

from monitor.core.settings import Settings
from monitor.pipeline.step import Clock, Work
from monitor.service.readiness import Readiness
from monitor.service.stepper import Stepper
from monitor.service.turns import Turns


def test_steps_take_turns_and_those_that_hang_hold_up_no_other(monkeypatch):
    monkeypatch.setattr("monitor.service.turns._LONGEST_TURN_SECONDS", 0.1)

    async def run():
        turns, entered, release = Turns(), [], asyncio.Event()

        async def hang(number):
            async with turns.take():
                entered.append(number)
                if len(entered) == 5:
                    release.set()
                await release.wait()

        for _ in range(2):  # a turn that lapsed is given back only once
            entered.clear(), release.clear()
            tasks = [asyncio.create_task(hang(number)) for number in range(5)]
            await asyncio.sleep(0)
            assert (entered, turns.waiting) == ([0, 1], 3)
            await asyncio.wait_for(asyncio.gather(*tasks), 60)

    asyncio.run(run())


def test_steps_that_slow_each_other_down_do_not_let_ever_more_in(monkeypatch):
    """A simulated processor is shared evenly among the steps, of which each needs 0.3 s of it."""

    async def most_at_once():
        now, left, timers, most = 0.0, {}, [], 0

        def call_later(seconds, lapse):
            timers.append((now + seconds, timer := asyncio.Handle(lapse, (), loop)))
            return timer

        async def step(number):
            async with turns.take():
                left[number] = 0.3
                while left[number] > 0:
                    await asyncio.sleep(0)
                del left[number]

        loop, turns = asyncio.get_running_loop(), Turns()
        monkeypatch.setattr(loop, "call_later", call_later)
        steps = asyncio.gather(*map(step, range(50)))
        while not steps.done():
            await asyncio.sleep(0)
            now, most = now + 0.01, max(most, len(left))
            left.update({number: seconds - 0.01 / len(left) for number, seconds in left.items()})
            for due in [each for each in timers if each[0] <= now]:
                timers.remove(due)
                if not due[1].cancelled():
                    due[1]._run()
        return most

    assert 2 < asyncio.run(most_at_once()) <= 6


def test_a_facility_that_waits_long_for_its_turn_is_not_ready():
    async def faults_after(seconds):
        now, turns = 0, Turns()
        clock = Clock(monotonic=lambda: now)
        readiness = Readiness("f", clock.monotonic, lambda: None)
        async with turns.take(), turns.take():
            waiting = asyncio.create_task(Stepper("f", None, None, Settings(), clock, turns).step(Work(), readiness))
            await asyncio.sleep(0)
            now = seconds
            waiting.cancel()
            return readiness.faults

    assert "step" not in asyncio.run(faults_after(9))
    assert "step" in asyncio.run(faults_after(11))
