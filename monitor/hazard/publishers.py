"""What a state holds of its publishers. While one has missing numbers or is silent, any event may be missing."""

from monitor.core.events import Event, PublisherState
from monitor.hazard.state import PublisherDoubt, State


def with_reports(state: State, event: Event) -> State:
    """Give the state after what an event says of publishers. A confirmation ends their holes, but not their silence."""
    if not event.publishers and not (event.type == "confirm" and state.publishers):
        return state
    reports = dict(event.publishers or {})
    if event.type == "confirm":
        reports = {name: PublisherState(silent=doubt.silent) for name, doubt in state.publishers.items()} | reports
    doubts = dict(state.publishers)
    for name, report in reports.items():
        before = doubts.pop(name, None)
        if report.missing or report.silent:
            since = before.missing_since if before and before.missing else state.time
            doubts[name] = PublisherDoubt(missing=report.missing, missing_since=since, silent=report.silent)
    return state._replace(publishers=doubts)


def reported(state: State, publisher: str) -> PublisherState:
    """Give what the state has been told of a publisher."""
    doubt = state.publishers.get(publisher)
    return PublisherState(missing=doubt.missing, silent=doubt.silent) if doubt else PublisherState()


def doubts_in_words(state: State) -> list[str]:
    """Give the causes by which publishers degrade every accident."""
    return [reported(state, name).in_words(name) for name in state.publishers]


def awaiting_confirmation(state: State) -> tuple[int, str] | None:
    """Say since when and why events are missing that a `confirm` would excuse: by a gap, or by their numbers."""
    found = [state.unconfirmed] if state.unconfirmed else []
    for name, doubt in state.publishers.items():
        if doubt.missing:
            found.append((doubt.missing_since, PublisherState(missing=doubt.missing).in_words(name)))
    if not found:
        return None
    return min(since for since, _ in found), "; ".join(reason for _, reason in found)
