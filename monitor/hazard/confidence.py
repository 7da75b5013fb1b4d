"""How far a figure can be believed, as a snapshot gives it. `monitor.learning` computes it."""

from datetime import datetime

from monitor.core.results import Probability, Result


class Driver(Result):
    """A family, or an Open-PSA parameter or event, whose doubt widens a band."""

    family: str
    share: float
    """Of the band's variance, by ranks."""


class Band(Result):
    """The mean and the percentiles of a figure, given the doubt about each basic event."""

    mean: float
    p05: float
    p50: float
    p95: float
    above_limit: Probability | None = None
    """The chance that the true figure is at the alarm limit or above."""
    drivers: list[Driver]
    """Whose doubt matters most, first. Empty if nothing that bears on the figure is uncertain."""
    time: datetime | None = None
    """In a daemon: the moment for which it was drawn."""
    age_seconds: float | None = None


class Verdict(Result):
    """Whether the plant fails more often than its model says. `phf-monitor evidence` gives the whole account."""

    time: datetime | None
    """When the journal was weighed. Null until it first is."""
    fails_more_often: bool
    families: list[str]
    """Those that do. There may be none, if only all together do."""
    summary: str
    error: str | None
    """Why the last weighing failed; the rest is then from the one before."""
