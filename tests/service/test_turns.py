import asyncio

from monitor.service.stepper import Turns


def test_steps_take_turns_and_those_that_hang_hold_up_no_other():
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
