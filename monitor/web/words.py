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
from monitor.core.event_wording import headline, label_in, unit_label
from monitor.core.events import Event
from monitor.core.results import Json, dumps
from monitor.hazard.alarm import limit

Wording = Callable[[Json, Plant], None]
"""It adds the words to one kind of answer."""

_LATE_FROM_HOURS = 1 / 60
_ASSESSORS_VALUES = 3
_NOTABLE_RISE = 1.1
_WORDED_KEYS = [key for key in Event._fields if key not in ("id", "time", "until")]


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
    for hold in answer["holds"]:
        hold["words"] = {"by": _signature(hold)}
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
        event["words"] = {"by": _signature(event), "late": _lateness(event)}
    listed = {event["id"]: event for event in answer["events"] if "id" in event}
    for event in answer["events"]:
        if target := event.get("takes_back") or listed.get(event.get("retracts")):
            _event(target, plant)
            event["text"] = f"Retraction of “{target['text']}”"


def alerts(answer: Json, plant: Plant) -> None:
    for alert in answer["alerts"]:
        alert["words"] = _Terms.of(alert).figures(alert, "probability")
        if event := (alert.get("advice") or {}).get("event"):
            _event(event, plant)


def advice(answer: Json, plant: Plant) -> None:
    """An action names only those doubts that the accident does not have already."""
    _accident(answer, plant)
    terms = _Terms.of(answer)
    for each in (*answer["actions"], *answer["must_not_lose"], *answer["cut_sets"]):
        each["words"] = terms.figures(each, "probability") | {
            "meanwhile": _supposing("While the work lasts", each.get("meanwhile"), answer),
            "ratio": wording.ratio_to_limit(each["probability"] / answer["limit"]),
            "degraded": _doubts(
                [cause for cause in each.get("degraded", []) if cause not in answer["degraded"]], plant
            ),
        }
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
        _moment_ahead(budget["year_spent"])


def alarms(answer: Json, plant: Plant) -> None:
    for group in answer["groups"]:
        group["words"] = {"cause": _cause(group, plant)}
        for action in filter(None, (group["action"], group["further_action"])):
            ratio = action["probability"] / limit(plant.accidents[group["action_for"]])
            action["words"] = {"ratio": wording.ratio_to_limit(ratio)}
    for year in answer["years"].values():
        year["words"] = {"used": _year(year)}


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
        if accident["year"]["yearly_budget"]:
            words["year"] = _year(accident["year"])
        words["ratio"] = wording.ratio_to_limit(accident["peak"]["probability"] / accident["limit"])
        accident["words"] = words | {"degraded": _doubts(accident["degraded"], plant)}


def schedule(answer: Json, plant: Plant) -> None:
    what_if(answer["what_if"], plant)
    for clash in answer["clashes"]:
        clash["words"] = {"peak": wording.in_terms_of(plant.accidents[clash["accident"]], clash["peak"])}


def preview(answer: Json, plant: Plant) -> None:
    for name, effect in answer["accidents"].items():
        accident = plant.accidents[name]
        ratios = [wording.ratio_to_limit(effect[key] / limit(accident)) for key in ("before", "after")]
        effect["words"] = {
            "before": wording.in_terms_of(accident, effect["before"]),
            "after": wording.in_terms_of(accident, effect["after"]),
            "ratio": " → ".join(ratios),
            "degraded": _doubts(effect["degraded"], plant),
        }


def paths(answer: Json, plant: Plant) -> None:
    """A path is worded like its accident. A cause is a frequency, and a barrier a probability."""
    accident = plant.accidents[answer["accident"]]

    def like_the_accident(figure: Json) -> str:
        return wording.in_terms_of(accident, figure["probability"])

    def by_itself(figure: Json) -> str:
        yearly = figure["frequency_per_year"]
        return scientific(figure["probability"]) if yearly is None else f"{scientific(yearly)}/yr"

    for node in answer["nodes"].values():
        node["words"] = _against_normal(node, by_itself)
    for path in answer["paths"]:
        path["words"] = _against_normal(answer["nodes"][path["node"]], like_the_accident)
    answer["words"] = _against_normal(answer, like_the_accident) | {
        "measure": f"A figure is per year, or else the chance of failing within {duration(plant.horizon.hours)}.",
        "degraded": _doubts(answer["degraded"], plant),
    }


def period(answer: Json, plant: Plant) -> None:
    hours = _hours_between(answer["since"], answer["until"])
    answer["words"] = {"length": duration(hours), "share_of_year": percent(hours / HOURS_PER_YEAR)}
    for spell in answer["out"]:
        spell["words"] = {"hours": duration(spell["hours"])}
    for alarm in answer["alarms"]:
        for response in alarm["acknowledgements"]:
            waited = duration(_hours_between(alarm["raised"], response["received_at"]))
            response["words"] = {"by": _signature(response), "waited": waited, "late": _lateness(response)}
    for each in (answer["accumulated"] or {}).values():
        tolerable = each["tolerable_per_year"]
        share = each["share_of_year"]
        each["words"] = _chances(each, "total", "above_normal") | {
            "tolerable_per_year": "any" if tolerable is None else f"{scientific(tolerable)}/yr",
            "share_of_year": "all of it" if share is None else percent(share),
            "is_over_its_share": share is None or share > hours / HOURS_PER_YEAR,
            "degraded": _doubts(each["degraded"], plant),
        }


def _cause(group: Json, plant: Plant) -> str:
    cause = group["cause"]
    if cause["kind"] == "wear" and cause["name"]:
        return f"wear or time since a test, above all of {unit_label(plant, cause['name']) or cause['name']}"
    if cause["kind"] == "doubt":
        return f"below the limit, but in doubt: {', '.join(_doubts(group['accidents'][0]['degraded'], plant))}"
    if cause["kind"] == "unseen":
        return "an alarm cleared before anybody acknowledged it"
    return str(cause["text"])


def _year(year: Json) -> str:
    if year["accumulated"] is None:
        return "still being summed"
    used = f"{percent(year['accumulated'] / year['yearly_budget'])} of {scientific(year['yearly_budget'])} used"
    return f"at least {used}; the year's start is not known" if year["partial_since"] else used


def _accident(accident: Json, plant: Plant) -> None:
    terms = _Terms.of(accident)
    probability = accident["probability"]
    accident["words"] = terms.figures(accident, "probability", "limit", "threshold") | {
        "worst_case": _supposing("At worst", accident["worst_case"], accident),
        "if_started": _supposing("If what is stopped were started", accident.get("if_started"), accident),
        "margin": _margin(accident),
        "measure": wording.measure(terms),
        "ratio": wording.ratio_to_limit(probability / accident["limit"]),
        "standing_part": wording.standing_part(terms, probability, accident["standing_probability"]),
        "band": _band(accident.get("uncertainty"), terms),
        "degraded": _doubts(accident["degraded"], plant),
    }
    if seen := accident["acknowledged"]:
        seen["words"] = {"by": _signature(seen), "late": _lateness(seen)}


def _supposing(condition: str, probability: float | None, accident: Json) -> str | None:
    if probability is None:
        return None
    if probability == 1:
        return f"{condition}, the accident is certain"
    figure = wording.in_terms_of(_Terms.of(accident), probability)
    return f"{condition}: {wording.ratio_to_limit(probability / accident['limit'])} ({figure})"


def _margin(accident: Json) -> str:
    """Say why the limit is not the threshold that the plant file gives."""
    figures = _Terms.of(accident).figures(accident, "limit", "threshold")
    margin = 1 - accident["limit"] / accident["threshold"]
    if margin == 0:
        return f"The limit is the tolerable {figures['threshold']}."
    below = f"{percent(margin)} below the tolerable {figures['threshold']}"
    return f"The alarm limit of {figures['limit']} lies {below}, so that the alarm comes before that is reached."


def _doubts(causes: list[str], plant: Plant) -> list[str]:
    """A cause is a sensor, an assessor, a factor, or a sentence of its own."""
    return [label_in({**plant.factors, **plant.assessors, **plant.sensors}, cause) for cause in causes]


def _against_normal(node: Json, word: Callable[[Json], str]) -> Json:
    present = node["present"]
    normal = node["normal"]
    if present is None:
        return {"present": "too large to work out"}
    key = "frequency_per_year" if present["frequency_per_year"] and normal["frequency_per_year"] else "probability"
    has_risen = normal[key] > 0 and present[key] >= _NOTABLE_RISE * normal[key]
    return {
        "present": "certain" if present["probability"] == 1 and key == "probability" else word(present),
        "normal": word(normal),
        "rise": f"{amount(present[key] / normal[key], digits=2)} × normal" if has_risen else None,
    }


def _signature(entry: Json) -> str | None:
    """Say who made an entry, and how well that is known. A replay knows no origins."""
    name = entry.get("by")
    match entry.get("origin"):
        case "person":
            return f"{name}, signed in"
        case "mqtt":
            return f"MQTT message naming “{name}”" if name else "MQTT message"
        case "sensor":
            return "from a sensor"
        case "monitor":
            return "by the monitor"
        case "unknown":
            return name and f"names “{name}”; how it came is not recorded"
        case _:
            return name and f"by {name}"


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
    content = {key: event[key] for key in _WORDED_KEYS if key in event}
    event["text"] = headline(from_content(content, event_id="", time=0), plant)


def _lateness(event: Json) -> str | None:
    if event.get("type") == "revision" or "received_at" not in event:
        return None
    hours = _hours_between(event["time"], event["received_at"])
    return f"dated {duration(hours)} before it came" if hours > _LATE_FROM_HOURS else None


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
