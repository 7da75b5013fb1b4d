"""A compressor whose surge trip wears out unseen, is bypassed by crews who overlap, and gets used spares."""

from typing import ClassVar

from tests.simulation.site import DueDate, Kind, Site

SURGE_RATE = 1e-3
TRIP_SCALE = 2500
TRIP_SHAPE = 2
TEST_INTERVAL = 720


class Compressor(Site):
    """The accident is a surge while the trip is bypassed or has failed."""

    PLANT: ClassVar = {
        "units": {"compressor": {"role": "hazard_source"}},
        "basic_events": {
            "surge": {"unit": "compressor", "model": {"type": "frequency", "rate": f"{SURGE_RATE}/h"}},
            "trip": {
                "model": {"type": "weibull", "scale": TRIP_SCALE, "shape": TRIP_SHAPE},
                "hidden": True,
                "test_interval": TEST_INTERVAL,
            },
        },
        "accidents": {"accident": {"dnf": [["surge", "trip"]], "threshold": 0.5}},
    }

    def __init__(self, seed):
        super().__init__(seed)
        self.is_running = True
        self.bypasses = set()
        self.awaits_spare = False
        self.trip_fails_at = self.trip_life()
        self.test_date = DueDate(self, TEST_INTERVAL)

    def processes(self):
        return [self.surges(), self.tests(), self.instrument_work(), self.overhauls()]

    def kind(self):
        if self.bypasses or self.awaits_spare:
            return Kind.BYPASSED
        if self.test_date.has_passed:
            return Kind.OVERDUE
        return Kind.NORMAL

    def trip_life(self):
        return self.random.weibullvariate(TRIP_SCALE, TRIP_SHAPE)

    def surges(self):
        while True:
            yield self.about(1 / SURGE_RATE)
            if not self.is_running:
                continue
            if self.kind() == Kind.BYPASSED:
                self.have_accident()
                continue
            if self.trip_fails_at <= self.now:
                self.have_accident()
            self.try_trip()

    def tests(self):
        while True:
            yield self.test_wait(TEST_INTERVAL)
            if not self.awaits_spare:
                self.try_trip()

    def try_trip(self):
        """A test shows whether the trip works. So does a real demand, which is logged as a test."""
        works = self.now < self.trip_fails_at
        self.report_test("trip", passed=works)
        if works:
            self.test_date.renew()
        else:
            self.awaits_spare = True
            self.start(self.fit_spare())

    def fit_spare(self):
        """Half of the spares are used ones, which may have failed already. Nobody tests them on fitting."""
        yield self.about(24)
        if self.chance(0.5):
            age = self.random.uniform(500, 2000)
            self.report("replacement", "trip", operating_hours=age)
        else:
            age = 0
            self.report("replacement", "trip")
        self.trip_fails_at = self.now - age + self.trip_life()
        self.awaits_spare = False
        self.test_date.renew()

    def instrument_work(self):
        """A second crew often makes use of a bypass, under a permit of its own."""
        while True:
            yield self.about(4000)
            self.start(self.bypass(self.about(40)))
            if self.chance(0.7):
                self.start(self.bypass(self.about(300)), after=self.about(5))

    def bypass(self, hours):
        permit = self.open_permit("trip", planned_hours=100)
        self.bypasses.add(permit)
        yield hours
        self.bypasses.remove(permit)
        self.report("outage_end", "trip", permit=permit)

    def overhauls(self):
        """The trip is bypassed meanwhile. Production often restarts the machine before the papers are closed."""
        while True:
            yield self.about(6000)
            hours = self.random.uniform(200, 600)
            stopped_hours = hours
            if self.chance(0.8):
                stopped_hours *= self.random.uniform(0.1, 0.4)
            permit = self.open_permit("compressor", planned_hours=500)
            self.set_running(False)
            self.start(self.bypass(hours))
            yield stopped_hours
            self.set_running(True)
            yield hours - stopped_hours
            self.report("outage_end", "compressor", permit=permit)

    def set_running(self, is_running):
        self.is_running = is_running
        self.report("utilization", "compressor", value=int(is_running))
