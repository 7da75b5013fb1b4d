"""The manual against the code: what it names exists, what it lists is complete, and its links lead somewhere."""

import re
import shlex
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import get_args

import pytest

from knowledge_base.schema import json_schema
from monitor.cli.main import main
from monitor.core.events import EventType
from monitor.core.settings import SECRETS, Settings
from monitor.web.openapi import description

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(path):
    return Path(ROOT, path).read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"```.*?```", "", read(page), flags=re.DOTALL)


def in_backticks(page):
    return re.findall(r"`([^`]+)`", prose(page))


@cache
def shipped_text():
    folders = ("monitor", "knowledge_base", "migrations", "config", "deploy", "benchmarks")
    kinds = (".py", ".js", ".html", ".yaml", ".yml", ".json", ".service", ".conf")
    return "\n".join(read(path) for name in folders for path in (ROOT / name).rglob("*") if path.suffix in kinds)


@cache
def shipped_words():
    return set(re.findall(r"\w+", shipped_text()))


def leads_somewhere(file, anchor):
    if not anchor:
        return file.exists()
    headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.fixture
def help_of(capsys):
    def ask(*command):
        with pytest.raises(SystemExit) as done:
            main([*command, "--help"])
        assert done.value.code == 0, command
        return capsys.readouterr().out

    return ask


def commands(help_of):
    return re.findall(r"^    ([a-z-]+)", help_of(), re.MULTILINE)


def flags(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


@each_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    assert [link for link in links if not leads_somewhere(page.parent / (link[0] or page.name), link[1])] == []


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read("README.md")] == []


def test_links_from_the_alert_rules_the_page_and_the_source_lead_somewhere():
    links = set(re.findall(r"(docs/[\w-]+\.md)#?([\w-]*)", shipped_text()))
    assert ("docs/alerting.md", "phfhazard") in links
    assert [link for link in links if not leads_somewhere(ROOT / link[0], link[1])] == []


def test_the_table_of_commands_is_complete(help_of):
    table = "".join(re.findall(r"^\|.*", read("docs/running.md"), re.MULTILINE))
    assert sorted(re.findall(r"`(.*?)`", table)) == sorted(commands(help_of))


def test_every_flag_exists(help_of):
    known = {command: flags(help_of(command)) for command in commands(help_of)}
    for page in PAGES:
        for command, rest in re.findall(r"(?:^|`|\$ )phf-monitor ([a-z-]+) ([^`\n]*)", read(page), re.MULTILINE):
            assert command in ("needs", "reads") or flags(rest) <= known[command], (page.name, command)
        alone = flags(" ".join(each for each in in_backticks(page) if each.startswith("--")))
        assert alone <= set().union(*known.values()), page.name


def test_help_has_every_setting(help_of):
    names = [each.name for each in fields(Settings) if each.name not in SECRETS]
    assert {f"--{name.replace('_', '-')}" for name in names} <= flags(help_of("run"))


def test_the_schema_describes_every_key():
    schema = json_schema()
    keys = [each for model in (schema, *schema["$defs"].values()) for each in model.get("properties", {}).items()]
    assert {key for key, about in keys if "description" not in about} == {"label", "type"}


def test_the_table_of_events_is_complete():
    table = read("docs/events.md").split("## Topics")[0]
    first_cells = "".join(re.findall(r"^\|(.*?)\|", table, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == {"type", *get_args(EventType)}


def test_every_route_exists():
    page = read("docs/http-api.md").replace("$F", "/api/v1/facilities/reactor-7")
    known = "|".join(re.sub(r"\{\w+\}", "[^/]+", path) for path in description()["paths"])
    paths = re.findall(r"/api/v1/[\w/.-]+", page)
    assert paths
    assert [path for path in paths if not re.fullmatch(known, path)] == []


@each_page
def test_every_key_setting_field_and_metric_exists(page):
    examples = "".join(re.findall(r"```.*?```", read(page), re.DOTALL))
    names = {each.removeprefix("phf_") for each in in_backticks(page) if re.fullmatch(r"[a-z]+(_[a-z]+)+", each)}
    assert names - shipped_words() - set(re.findall(r"\w+", examples)) == set()


def test_the_architecture_names_the_tree():
    paths = [each for each in in_backticks("docs/architecture.md") if each.endswith((".py", "/"))]
    assert [path for path in paths if not (ROOT / "monitor" / path).exists()] == ["monitor/"]
    layers = {
        each.name for each in (ROOT / "monitor").iterdir() if each.name[0] not in "_." and each.name != "py.typed"
    }
    assert layers <= {path.removesuffix("/") for path in paths}


def test_the_shift_is_shown_no_code():
    assert not re.search(r"[`{=]", read("docs/when-it-alarms.md"))


@pytest.mark.slow
def test_the_planners_examples_run(tmp_path, capsys):
    page, plant = read("docs/planning.md"), str(ROOT / "config/reactor.yaml")
    (schedule := tmp_path / "week.csv").write_text(re.search(r"```csv\n([^`]*)", page)[1])
    assert main(["schedule", plant, str(schedule), "--now", "2027-01-01T00:00Z"]) == 0
    assert "clash" in capsys.readouterr().out
    questions = re.findall(r"^phf-monitor what-if config/reactor.yaml (.*?) +#", page, re.MULTILINE)
    assert [main(["what-if", plant, *shlex.split(each)]) for each in questions] == [0, 0]
