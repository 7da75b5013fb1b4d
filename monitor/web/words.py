"""The words that the page shows, added to an answer's JSON.

Each object that holds figures gains `words`, which has their texts, mostly under the figures' own keys. Each event
gains `text`. The page thus words nothing itself, and agrees with the commands and the alerts.
"""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

import orjson

from knowledge_base.plant import Plant
from knowledge_base.quantities import HOURS_PER_YEAR
from monitor.advice import wording
from monitor.advice.wording import amount, duration, percent, scientific
from monitor.core.event_codec import from_content
from monitor.core.event_wording import headline, label_in
from monitor.core.events import Event
from monitor.core.results import Json, dumps

Wording = Callable[[Json, Plant], None]
"""It adds the words to one kind of answer."""

_LATE_FROM_HOURS = 1 / 60
_ASSESSORS_VALUES = 3


class _Terms(NamedTuple):
    """How an accident's figures are worded. An old alert keeps the terms that it was raised in."""

    threshold: float
    threshold_per_year: float | None

    @classmethod
    def of(cls, result: Json) -> "_Terms":
        return cls(result["threshold"], result.get("threshold_per_year"))

    def figures(self, result: Json, *keys: str) -> Json:
        return {key: wording.in_terms_of(self, result[key]) for key in keys if result.get(key) is not None}


def worded(answer: object, add_words: Wording, plant: Plant) -> Json:
    data: Json = orjson.loads(dumps(answer))
    add_words(data, plant)
    return data


def snapshot(answer: Json, plant: Plant) -> None:
    answer["words"] = {"horizon": _horizon(plant)}
    for accident in answer["accidents"].values():
        _accident(accident, plant)
    for sensor in answer.get("sensors", {}).values():
        sensor["words"] = {"reading": _reading(sensor["reading"])}
    for assessor in answer["assessors"].values():
        probability = 1 if assessor["probability"] is None else assessor["probability"]
        assessor["words"] = {"probability": scientific(probability), "result": _assessed(assessor["values"] or {})}


def history(answer: Json, plant: Plant) -> None:
    for mark in answer["marks"]:
        _event(mark["event"], plant)


def events(answer: Json, plant: Plant) -> None:
    for event in answer["events"]:
        _event(event, plant)
        event["words"] = {"late": _lateness(event)}
    texts = {event["id"]: event["text"] for event in answer["events"] if "id" in event}
    for event in answer["events"]:
        if event.get("retracts") in texts:
            event["text"] = f"Retraction of “{texts[event['retracts']]}”"


def alerts(answer: Json, plant: Plant) -> None:
    for alert in answer["alerts"]:
        alert["words"] = _Terms.of(alert).figures(alert, "probability")
        if event := (alert.get("advice") or {}).get("event"):
            _event(event, plant)


def advice(answer: Json, plant: Plant) -> None:
    _accident(answer, plant)
    terms = _Terms.of(answer)
    for each in (*answer["actions"], *answer["must_not_lose"], *answer["cut_sets"]):
        each["words"] = terms.figures(each, "probability", "meanwhile")
    for each in (*answer["contributors"], *answer["initiators"]):
        each["words"] = {"share": f"{each['share'] * 100:.0f} %"}
    cause = answer["cause"]
    cause["words"] = terms.figures(cause, "before", "after")
    if cause["event"]:
        _event(cause["event"], plant)
    forecast = answer["forecast"]
    forecast["words"] = {"look_ahead_hours": duration(forecast["look_ahead_hours"])}
    _moment_ahead(forecast["limit"])
    if budget := answer["budget"]:
        budget["words"] = _chances(budget, "accumulated", "risk_budget")
        _moment_ahead(budget["spent"])


def what_if(answer: Json, plant: Plant) -> None:
    for event in answer["events"]:
        _event(event, plant)
    for accident in answer["accidents"].values():
        terms = _Terms.of(accident)
        words = _chances(accident, "added_risk", "risk_budget")
        for key in ("peak", "baseline_peak"):
            words[key] = wording.in_terms_of(terms, accident[key]["probability"])
        if (allowed := accident["allowed_hours"]) is not None:
            words["allowed_hours"] = duration(allowed) if allowed else "no time at all"
        accident["words"] = words


def schedule(answer: Json, plant: Plant) -> None:
    what_if(answer["what_if"], plant)
    for clash in answer["clashes"]:
        clash["words"] = {"peak": wording.in_terms_of(plant.accidents[clash["accident"]], clash["peak"])}


def preview(answer: Json, plant: Plant) -> None:
    for name, effect in answer["accidents"].items():
        effect["words"] = {key: wording.in_terms_of(plant.accidents[name], effect[key]) for key in ("before", "after")}


def period(answer: Json, _: Plant) -> None:
    hours = _hours_between(answer["since"], answer["until"])
    answer["words"] = {"length": duration(hours), "share_of_year": percent(hours / HOURS_PER_YEAR)}
    for spell in answer["out"]:
        spell["words"] = {"hours": duration(spell["hours"])}
    for each in (answer["accumulated"] or {}).values():
        tolerable = each["tolerable_per_year"]
        share = each["share_of_year"]
        each["words"] = _chances(each, "total", "above_normal") | {
            "tolerable_per_year": "any" if tolerable is None else f"{scientific(tolerable)}/yr",
            "share_of_year": "all of it" if share is None else percent(share),
        }


def _accident(accident: Json, plant: Plant) -> None:
    terms = _Terms.of(accident)
    probability = accident["probability"]
    accident["words"] = terms.figures(accident, "probability", "limit", "worst_case") | {
        "measure": wording.measure(terms),
        "ratio": wording.ratio_to_limit(probability / accident["limit"]),
        "standing_part": wording.standing_part(terms, probability, accident["standing_probability"]),
        "band": _band(accident.get("uncertainty"), terms),
        "degraded": [label_in({**plant.assessors, **plant.sensors}, name) for name in accident["degraded"]],
    }


def _band(band: Json | None, terms: _Terms) -> str | None:
    if not band or not band["drivers"]:
        return None
    ends = terms.figures(band, "p05", "p95")
    above = f"{band['above_limit'] * 100:.0f} % chance above the limit"
    return f"90 %: {ends['p05']} to {ends['p95']} · {above} · most doubt: {band['drivers'][0]['family']}"


def _horizon(plant: Plant) -> str:
    are_all_yearly = all(wording.is_yearly(accident) for accident in plant.accidents.values())
    measure = "Frequency" if are_all_yearly else "Probability"
    stretch = "the next" if plant.horizon.mode == "rolling" else "the rest of each"
    return f"{measure} over {stretch} {amount(plant.horizon.hours)} h"


def _event(event: Json, plant: Plant) -> None:
    if event["type"] == "revision":
        event["text"] = f"Revision {event['revision']} of the plant takes effect"
        return
    content = {key: value for key, value in event.items() if key in Event._fields and key not in ("id", "time")}
    event["text"] = headline(from_content(content, event_id="", time=0), plant)


def _lateness(event: Json) -> str | None:
    if event["type"] == "revision" or "received_at" not in event:
        return None
    hours = _hours_between(event["time"], event["received_at"])
    return f"reported {duration(hours)} late" if hours > _LATE_FROM_HOURS else None


def _reading(reading: float | str | bool | None) -> str:
    match reading:
        case None:
            return "no reading yet"
        case bool():
            return str(reading).lower()
        case str():
            return reading
        case _:
            return amount(reading, digits=4)


def _assessed(values: Json) -> str:
    """An assessor's own sentence, or else its first few numbers."""
    for key in ("advice", "summary"):
        if isinstance(text := values.get(key), str):
            return text
    numbers = [
        f"{key.replace('_', ' ')} {amount(value, digits=6)}"
        for key, value in values.items()
        if type(value) in (int, float) and key != "probability"
    ]
    return ", ".join(numbers[:_ASSESSORS_VALUES])


def _moment_ahead(moment: Json | None) -> None:
    if moment:
        moment["words"] = {"hours": duration(moment["hours"])}


def _chances(result: Json, *keys: str) -> Json:
    """Word sums of risk, which are never per year."""
    return {key: scientific(result[key]) for key in keys if result.get(key) is not None}


def _hours_between(start: str, end: str) -> float:
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds() / 3600
