"""Small plants at one moment, for the tests of advice, forecasts and what-if."""

from concurrent.futures import Future

from monitor.advice.accumulation import Episode
from monitor.advice.explanation import advise
from monitor.advice.plans import read_request
from monitor.advice.what_if import Outset, answer
from monitor.api.offline import checked_events
from monitor.core.times import HOUR
from monitor.hazard.admission import Admission, Vocabulary
from monitor.hazard.alarm_life import judged
from monitor.hazard.exposure import AboveNormal
from monitor.hazard.ledger import Bookkeeper, Ledger
from monitor.hazard.transitions import apply, initial_state
from monitor.pipeline.view import View
from tests.support.plants import START, assessed_model, write_plant


def at(hours):
    return START + round(hours * HOUR)


def single(model, threshold, hidden=False, **changes):
    """The accident `top` is the one event `e`."""
    return {
        "facility": "single",
        "start": "2025-01-01T00:00:00Z",
        "horizon": {"hours": 100},
        "basic_events": {"e": {"model": model, "hidden": hidden}},
        "accidents": {"top": {"dnf": [["e"]], "threshold": threshold}},
    } | changes


class Scene:
    """A plant (a mapping or a file) after some events, `hours` from its start."""

    def __init__(self, folder, plant, events=(), hours=0):
        self.risk_model = assessed_model(write_plant(folder, plant) if isinstance(plant, dict) else plant)
        self.model, self.plant, self.now = self.risk_model.model, self.risk_model.plant, at(hours)
        self.path = [initial_state(self.model, START)]
        for event in checked_events(self.plant, (("", each) for each in events)):
            self.path.append(apply(self.model, self.path[-1], event))
        self.state = self.path[-1]
        self.risk = self.risk_model.assess(self.state, self.now)
        self.board = judged(self.plant, {}, self.risk)
        self.view = View(self.risk_model, self.risk, self.board, {}, Admission.of_plant(self.plant))

    def after(self, events):
        state = self.state
        for event in checked_events(self.plant, (("", each) for each in events)):
            state = apply(self.model, state, event)
        return state

    def advice(self, accident=None):
        accident = accident or next(iter(self.plant.accidents))
        episode = Episode(self.model.accident_index[accident])
        for state in self.path:
            episode.follow(self.model, state)
        return advise(
            self.risk_model, self.risk, accident, self.board, episode.until(self.now), self.spent()[accident]
        ).to_json()

    def what_if(self, *events, hours=None, spent=None):
        plan = read_request(Vocabulary.of_plant(self.plant), self.now, {"events": list(events), "hours": hours})
        return answer(
            self.risk_model, Outset(self.state, self.now, self.spent() if spent is None else spent), plan
        ).to_json()

    def spent(self):
        bookkeeper = Bookkeeper(Ledger.opened(self.plant, self.state), AboveNormal(self.risk_model), iter(self.path))
        bookkeeper.sum_until(self.now)
        return {name: bookkeeper.spent(name, self.now) for name in self.plant.accidents}


class ManualWorkers:
    """Runs jobs in this process: at once, or while `paused` when `finish` is called."""

    def __init__(self, paused=False):
        self.paused, self.jobs = paused, []

    def submit(self, lane, timeout, function, *arguments, warm_up=()):
        self.jobs.append((future := Future(), function, arguments))
        if not self.paused:
            self.finish()
        return future

    def finish(self):
        for future, function, arguments in list(self.jobs):
            if not future.done():
                future.set_result(function(*arguments))
