"""A duty pump, and a standby that carries its overhauls, its repairs and the changeovers."""

from typing import ClassVar

from tests.simulation.site import Kind, Site

DUTY_RATE = 1e-4
STANDBY_RATE = 5e-4
FAILS_TO_START = 0.03
REPAIR_HOURS = 24


class Pumps(Site):
    """The accident is a loss of flow. The standby is then got going at once, so that the next one can be counted."""

    PLANT: ClassVar = {
        "units": {"duty": {}, "standby": {"role": "standby", "utilization": 0, "backs_up": ["duty"]}},
        "basic_events": {
            "duty_stops": {
                "unit": "duty",
                "model": {"type": "exponential", "rate": DUTY_RATE},
                "repair_hours": REPAIR_HOURS,
            },
            "no_start": {"unit": "standby", "model": {"type": "constant", "probability": FAILS_TO_START}},
            "standby_stops": {
                "unit": "standby",
                "model": {"type": "exponential", "rate": STANDBY_RATE},
                "mission_hours": REPAIR_HOURS,
            },
        },
        "accidents": {
            "accident": {"dnf": [["duty_stops", "no_start"], ["duty_stops", "standby_stops"]], "threshold": 0.5}
        },
    }

    def __init__(self, seed):
        super().__init__(seed)
        self.state = Kind.NORMAL

    def processes(self):
        return [self.operation()]

    def kind(self):
        return self.state

    def operation(self):
        """Whatever comes first interrupts the duty pump's run."""
        mean_waits = {self.breakdown: 1 / DUTY_RATE, self.overhaul: 1500, self.changeover: 4000}
        while True:
            waits = {episode: self.about(mean) for episode, mean in mean_waits.items()}
            episode = min(waits, key=waits.get)
            yield waits[episode]
            yield from episode()
            self.state = Kind.NORMAL

    def breakdown(self):
        self.report("failure", "duty")
        yield from self.carry(self.about(REPAIR_HOURS))
        self.report("repair", "duty")

    def overhaul(self):
        """Nobody reports that the standby runs: the permit on the duty pump is all that the monitor gets."""
        permit = self.open_permit("duty", planned_hours=504)
        yield from self.carry(self.random.uniform(100, 900))
        self.report("outage_end", "duty", permit=permit)

    def carry(self, hours):
        """The standby is all there is."""
        self.state = Kind.CALLED
        end = self.now + hours
        if self.chance(FAILS_TO_START):
            self.lose_flow()
        while self.now + (life := self.about(1 / STANDBY_RATE)) < end:
            yield life
            self.lose_flow()
        yield end - self.now

    def lose_flow(self):
        self.have_accident()
        self.report("failure", "standby")
        self.report("repair", "standby")

    def changeover(self):
        """The standby runs for a week. If it fails, the duty pump takes over again, and is alone during the repair."""
        life = 0
        if not self.chance(FAILS_TO_START):
            life = self.about(1 / STANDBY_RATE)
            self.state = Kind.CALLED
            self.report("utilization", "standby", value=1)
            self.report("utilization", "duty", value=0)
            yield min(life, 168)
            self.report("utilization", "duty", value=1)
            self.report("utilization", "standby", value=0)
        if life < 168:
            yield from self.mend_standby()

    def mend_standby(self):
        self.state = Kind.BYPASSED
        self.report("failure", "standby")
        hours = self.about(200)
        duty_life = self.about(1 / DUTY_RATE)
        yield min(hours, duty_life)
        self.report("repair", "standby")
        if duty_life < hours:
            self.have_accident()
            yield from self.breakdown()
