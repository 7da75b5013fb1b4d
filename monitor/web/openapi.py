"""The API's OpenAPI description: the routes in openapi.yaml, with schemas that follow from the answers' types."""

from functools import cache
from importlib.resources import files
from typing import Any

import yaml
from pydantic import TypeAdapter

from knowledge_base.schema import Described
from monitor import __version__
from monitor.advice.alarm_list import AlarmList
from monitor.advice.barriers import Barriers
from monitor.advice.paths import Paths
from monitor.advice.results import Advice, WhatIf
from monitor.advice.schedule import Schedule
from monitor.core.results import Json
from monitor.hazard.snapshot import LiveSnapshot
from monitor.web import answers
from monitor.web.period import PeriodReport

_ANSWERS = (
    answers.Facilities, answers.Overview, answers.Plant, answers.History, answers.Wear, answers.Events, answers.Alerts,
    answers.Refusals, answers.Plan, answers.Preview, answers.ScheduleRequest, answers.Confirmation,
    LiveSnapshot, AlarmList, Advice, WhatIf, Barriers, Paths, PeriodReport, Schedule,
)  # fmt: skip


@cache
def description() -> Json:
    found: Json = yaml.safe_load((files("monitor.web") / "openapi.yaml").read_bytes())
    adapters: Any = [(each, "serialization", TypeAdapter(each)) for each in _ANSWERS]
    template = "#/components/schemas/{model}"
    schemas = TypeAdapter.json_schemas(adapters, ref_template=template, schema_generator=Described)[1]["$defs"]
    schemas["Snapshot"] = schemas.pop("LiveSnapshot")  # the name that generated clients know
    found["info"]["version"] = __version__
    found["components"]["schemas"] = schemas
    return found
