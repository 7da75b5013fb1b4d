"""A facility's stored revisions, loaded when they are first needed."""

from enum import Enum, auto
from functools import cache, lru_cache, partial

from knowledge_base.plant import Plant
from knowledge_base.sql import revisions
from monitor.core.times import microseconds
from monitor.hazard.admission import Vocabulary
from monitor.hazard.model import Model
from monitor.hazard.names import FormerNames, former_names
from monitor.journal.database import Database
from monitor.loading.plant import build_model, stored_logic


class Reach(Enum):
    """What a revision says of the time before it took effect."""

    CORRECTS_THE_PAST = auto()
    """It is a better belief about the same plant, so the past is folded under it too."""
    CHANGES_THE_PLANT = auto()
    """It was imported `--from-now`. The wear is carried over, and no later revision reaches back past it."""
    FIRST_FORMAT = auto()
    """Release 0.1 imported it. The wear is carried over, until a later revision reaches back past it."""


_REACH_BY_FROM_NOW = {False: Reach.CORRECTS_THE_PAST, True: Reach.CHANGES_THE_PLANT, None: Reach.FIRST_FORMAT}


class Revisions:
    """Any thread may use it. `unstored` is a revision to be tried as the newest."""

    def __init__(self, database: Database, facility: str, unstored: revisions.Revision | None = None) -> None:
        self._database = database
        self._facility = facility
        with database.read() as connection:
            self._newest = unstored or revisions.load(connection, facility)
        self.facility_id = self._newest.facility_id
        self.start = microseconds(self._newest.start)
        self.model = lru_cache(maxsize=4)(self._model)
        self._load = lru_cache(maxsize=1)(self._read)  # A revision's model and its outline are asked for together.
        self.outline = cache(self._outline)
        self.former_names = lru_cache(maxsize=8)(self._former_names)
        self.vocabulary = cache(self._vocabulary)
        self.reach = cache(self._reach)

    def to_take_effect(self, current: int, newest: int) -> list[int]:
        """Of those imported since `current`, give the newest, and those on both sides of a change to the plant."""
        waiting = range(current + 1, newest + 1)
        changes = {number for number in waiting if number > 1 and self.reach(number) is Reach.CHANGES_THE_PLANT}
        return [number for number in waiting if number == newest or number in changes or number + 1 in changes]

    def _vocabulary(self, number: int) -> Vocabulary:
        return Vocabulary(self.outline(number), former=partial(self.former_names, number))

    def _model(self, number: int) -> Model:
        revision = self._load(number)
        return build_model(revision.plant, stored_logic(revision.plant, revision.compiled), number)

    def _outline(self, number: int) -> Plant:
        """A revision's plant without its gates, which is small enough to keep for every revision."""
        return self._load(number).plant.model_copy(update={"gates": {}})

    def _former_names(self, number: int) -> FormerNames:
        return former_names([self.outline(each) for each in range(1, number + 1)])

    def _reach(self, number: int) -> Reach:
        if number == self._newest.number:
            return _REACH_BY_FROM_NOW[self._newest.from_now]
        with self._database.read() as connection:
            return _REACH_BY_FROM_NOW[revisions.from_now(connection, self.facility_id, number)]

    def _read(self, number: int) -> revisions.Revision:
        if number == self._newest.number:
            return self._newest
        with self._database.read() as connection:
            return revisions.load(connection, self._facility, number)
