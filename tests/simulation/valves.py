"""Shutdown valves, whose partial strokes show only some of their faults: one alone, and a pair with a common cause."""

from typing import ClassVar

from tests.simulation.site import DueDate, HiddenFault, Kind, Site

STROKE_COVERAGE = 0.7
COMMON_SHARE = 0.5
STROKE_INTERVAL = 720
STROKES_PER_FULL_TEST = 6

TESTED = {
    "hidden": True,
    "test_interval": STROKE_INTERVAL,
    "test_coverage": STROKE_COVERAGE,
    "full_test_interval": STROKE_INTERVAL * STROKES_PER_FULL_TEST,
}


class Valve:
    """It sticks at its seat, which a partial stroke shows, or further on, which only a full test does."""

    def __init__(self, site, name, sticking_rate):
        self.site = site
        self.name = name
        self.stuck_at_seat = HiddenFault(site, sticking_rate * STROKE_COVERAGE)
        self.stuck_further_on = HiddenFault(site, sticking_rate * (1 - STROKE_COVERAGE))
        self.faults = [self.stuck_at_seat, self.stuck_further_on]
        self.awaits_repair = False
        self.stroke_date = DueDate(site, STROKE_INTERVAL)

    @property
    def works(self):
        return not any(fault.is_present for fault in self.faults)

    def test(self, *, full, repair_hours):
        """Test it, unless it is known to have failed. Say whether a failure is found."""
        if self.awaits_repair:
            return False
        looked_for = self.faults if full else [self.stuck_at_seat]
        found = any(fault.is_present for fault in looked_for)
        self.site.report_test(self.name, passed=not found, full=full)
        if found:
            self.awaits_repair = True
            self.site.start(self.repair(looked_for, repair_hours))
        else:
            self.stroke_date.renew()
        return found

    def repair(self, looked_for, hours):
        """The crew works until the valve passes the test that it failed. Other faults stay."""
        yield hours
        for fault in looked_for:
            fault.mend()
        self.awaits_repair = False
        self.stroke_date.renew()
        self.site.report("repair", self.name)


class ValveSite(Site):
    """The accident is a demand at which none of the `valves` shuts. A demand is logged as a full test of each."""

    def processes(self):
        return [self.demands(), self.rounds()]

    def kind(self):
        if any(valve.awaits_repair for valve in self.valves):
            return Kind.BYPASSED
        if any(valve.stroke_date.has_passed for valve in self.valves):
            return Kind.OVERDUE
        return Kind.NORMAL

    def demands(self):
        while True:
            yield self.about(1 / self.DEMAND_RATE)
            if not any(valve.works for valve in self.valves):
                self.have_accident()
            for valve in self.valves:
                self.test(valve, full=True)

    def rounds(self):
        while True:
            for number in range(1, STROKES_PER_FULL_TEST + 1):
                yield self.test_wait(STROKE_INTERVAL)
                yield from self.test_round(full=number == STROKES_PER_FULL_TEST)


class SingleValve(ValveSite):
    """It can also leak when shut. Every test is logged by the valve's tag."""

    DEMAND_RATE = 3e-4
    STICKING_RATE = 1e-4
    LEAK_RATE = 2e-4
    PLANT: ClassVar = {
        "units": {"valve": {}},
        "basic_events": {
            "demand": {"model": {"type": "frequency", "rate": f"{DEMAND_RATE}/h"}},
            "sticks": TESTED | {"unit": "valve", "model": {"type": "exponential", "rate": STICKING_RATE}},
            "leaks": {
                "unit": "valve",
                "model": {"type": "exponential", "rate": LEAK_RATE},
                "hidden": True,
                "full_test_interval": STROKE_INTERVAL * STROKES_PER_FULL_TEST,
            },
        },
        "accidents": {"accident": {"dnf": [["demand", "sticks"], ["demand", "leaks"]], "threshold": 0.5}},
    }

    def __init__(self, seed):
        super().__init__(seed)
        self.valve = Valve(self, "valve", self.STICKING_RATE)
        self.valve.faults.append(HiddenFault(self, self.LEAK_RATE))
        self.valves = [self.valve]

    def test(self, valve, *, full):
        valve.test(full=full, repair_hours=self.about(48))

    def test_round(self, *, full):
        self.test(self.valve, full=full)
        yield 0


class ValvePair(ValveSite):
    """Either valve is enough. A crew that finds one stuck mostly turns to mending it, and leaves the other untested."""

    DEMAND_RATE = 5e-4
    STICKING_RATE = 4e-4
    MEMBER = TESTED | {"model": {"type": "exponential", "rate": STICKING_RATE}, "share": 1 - COMMON_SHARE}
    PLANT: ClassVar = {
        "basic_events": {
            "demand": {"model": {"type": "frequency", "rate": f"{DEMAND_RATE}/h"}},
            "a": MEMBER,
            "b": MEMBER,
            "both": {"common_cause_of": ["a", "b"], "share": COMMON_SHARE},
        },
        "accidents": {"accident": {"dnf": [["demand", "a", "b"], ["demand", "both"]], "threshold": 0.5}},
    }

    def __init__(self, seed):
        super().__init__(seed)
        self.valves = [Valve(self, name, self.STICKING_RATE * (1 - COMMON_SHARE)) for name in ("a", "b")]
        self.in_doubt = {}
        """By valve that may share its twin's fault: whether only a full test would show it."""

    def processes(self):
        return [*super().processes(), self.common_causes()]

    def kind(self):
        if self.in_doubt:
            return Kind.SUSPECTED
        return super().kind()

    def common_causes(self):
        while True:
            yield self.about(1 / (self.STICKING_RATE * COMMON_SHARE))
            at_seat = self.chance(STROKE_COVERAGE)
            for valve in self.valves:
                fault = valve.stuck_at_seat if at_seat else valve.stuck_further_on
                fault.strike()

    def test(self, valve, *, full):
        if full or not self.in_doubt.get(valve):
            self.in_doubt.pop(valve, None)
        return valve.test(full=full, repair_hours=self.about(1500))

    def test_round(self, *, full):
        """Nobody dares to stroke the only valve that is left."""
        if any(valve.awaits_repair for valve in self.valves):
            return
        first, second = self.random.sample(self.valves, 2)
        if self.test(first, full=full):
            self.in_doubt[second] = full
            if self.chance(0.9):
                return
        yield 1
        self.test(second, full=full)
