"""Each file against its own tool or schema, and against the files and settings that it names."""

import json
import re
import shutil
import sys
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from monitor.core.settings import SECRETS, Settings, load_settings
from monitor.service.metrics import METRICS
from tests.deploy.rig import DEPLOY, alert_rules, dashboard, dashboard_queries, load, tool
from tests.support.daemon import ROOT
from tests.support.servers import program

MANUAL = (ROOT / "docs/alerting.md").read_text()
COMPOSE = load("compose/compose.yaml")
UNIT = (DEPLOY / "systemd/phf-monitor.service").read_text()
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
RULE_TESTS = sorted((DEPLOY / "prometheus/tests").glob("*.test.yml"))


def deployed_text():
    files = (path for path in DEPLOY.rglob("*") if path.is_file() and "secrets" not in path.parts)
    return "\n".join(path.read_text() for path in files)


@pytest.mark.parametrize("cases", RULE_TESTS, ids=lambda path: path.name)
def test_rules(cases):
    tool("promtool", "test", "rules", cases)


@pytest.mark.parametrize(("name", "rule"), alert_rules().items(), ids=alert_rules())
def test_each_alert_has_a_case_and_a_runbook_entry(name, rule):
    assert any(f'"{name}"' in path.read_text() for path in RULE_TESTS)
    assert rule["annotations"]["runbook"] == f"docs/alerting.md#{name.lower()}"
    assert f"\n### {name}\n" in MANUAL


def test_no_other_alert_is_named():
    assert set(re.findall(r"Phf[A-Z]\w+", MANUAL + deployed_text())) == set(alert_rules())


def test_rules_and_dashboard_read_only_series_that_exist():
    files = "prometheus/rules.yml", "prometheus/site.rules.yml"
    rules = [rule for name in files for rule in load(name)["groups"][0]["rules"]]
    known = {f"phf_{name}" for name in METRICS} | {rule.get("record") for rule in rules} | {"site:phf_retired:info"}
    variables = [each["query"] for each in dashboard()["templating"]["list"]]
    expressions = " ".join([*(rule["expr"] for rule in rules), *dashboard_queries(), *variables])
    assert set(re.findall(r"[\w:]*phf_[\w:]+", expressions)) <= known


@pytest.mark.parametrize(
    ("alert", "receivers"),
    [
        ("PhfHazard", "operations"),
        ("PhfHazardForecast", "operations"),
        ("PhfFacilityUnwatched", "operations,admin"),
        ("PhfDatabaseDown", "admin"),
        ("PhfHeartbeat", "heartbeat"),
    ],
)
def test_routes(alert, receivers):
    labels = [f"{key}={value}" for key, value in ({"alertname": alert} | alert_rules()[alert]["labels"]).items()]
    config = f"--config.file={DEPLOY}/alertmanager/alertmanager.yml"
    assert tool("amtool", "config", "routes", "test", config, *labels).splitlines()[0] == receivers


def test_a_planned_alarm_pages_nobody():
    config = f"--config.file={DEPLOY}/alertmanager/alertmanager.yml"
    labels = ["alertname=PhfHazard", "severity=info", "team=operations", "priority=planned"]
    assert tool("amtool", "config", "routes", "test", config, *labels).splitlines()[0] == "planned"
    assert {"name": "planned"} in load("alertmanager/alertmanager.yml")["receivers"]


def test_panels_do_not_overlap():
    boxes = [panel["gridPos"] for panel in dashboard()["panels"]]
    cells = [(b["x"] + x, b["y"] + y) for b in boxes for x in range(b["w"]) for y in range(b["h"])]
    assert len(cells) == len(set(cells))
    assert max(x for x, _ in cells) == 23


def test_the_unit_verifies(tmp_path):
    unit = tmp_path / "phf-monitor.service"
    unit.write_text(UNIT.replace("/opt/phf-monitor/bin/phf-monitor", sys.executable))
    assert "phf-monitor.service" not in tool("systemd-analyze", "verify", unit)  # it only warns of a misspelt key
    tool("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_the_units_settings_load():
    settings = load_settings({"config": DEPLOY / "systemd/phf-monitor.yaml"}, {})
    assert settings.db.startswith("sqlite:////var/lib/phf-monitor/")
    given = re.findall(r"--([\w-]+)-file \${CREDENTIALS_DIRECTORY}/\1\b", UNIT)
    assert set(given) == set(re.findall(r"LoadCredential=([\w-]+):", UNIT))
    assert {name.replace("-", "_") for name in given} <= set(SECRETS)
    assert set(re.findall("%(.)", UNIT)) <= {"S", "C"}  # which systemd 247 knows; %d came with 251


def test_every_variable_is_a_setting_and_secrets_come_from_files():
    settings = {f"{each.name}_file" if each.name in SECRETS else each.name for each in fields(Settings)}
    assert {name.lower() for name in re.findall(r"PHF_(\w+)", deployed_text())} <= settings


def test_the_image_is_given_what_the_wheel_needs():
    copied = {name for line in re.findall(r"^COPY (?!--)(.+) \S+$", DOCKERFILE, re.MULTILINE) for name in line.split()}
    assert copied == set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert copied >= {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}


def test_compose_fits_its_schema():
    pytest.importorskip("check_jsonschema")
    schema = "--builtin-schema=vendor.compose-spec"
    assert "ok" in tool(sys.executable, "-m", "check_jsonschema", schema, DEPLOY / "compose/compose.yaml")


@pytest.mark.parametrize("service", COMPOSE["services"].values(), ids=COMPOSE["services"])
def test_each_service_is_pinned_confined_and_given_what_it_names(service):
    assert "build" in service or re.fullmatch(r"([\w-]+/)?[\w-]+:v?\d+\.\d+[\w.-]*", service["image"])
    assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
    assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"])
    assert set(re.findall(r"/run/secrets/([\w-]+)", str(service))) <= set(service.get("secrets", ()))
    assert set(service.get("secrets", ())) <= set(COMPOSE["secrets"])
    for volume in service["volumes"]:
        source = re.sub(r"\$\{\w+:-(.*)}", r"\1", volume).split(":")[0]
        assert source in COMPOSE["volumes"] or (DEPLOY / "compose" / source).is_dir()


def test_the_stack_finds_its_parts():
    prometheus, services = load("prometheus/prometheus.yml"), COMPOSE["services"]
    (job,) = prometheus["scrape_configs"]
    assert job["static_configs"][0]["targets"] == [f"{name}:8470" for name in services if "build" in services[name]]
    assert Path(job["authorization"]["credentials_file"]).name in services["prometheus"]["secrets"]
    folder = load("grafana/provisioning/dashboards/phf-monitor.yaml")["providers"][0]["options"]["path"]
    assert f"../grafana/dashboards:{folder}:ro" in services["grafana"]["volumes"]
    users = re.findall(r"^user (.+)$", (DEPLOY / "mosquitto/phf.acl").read_text(), re.MULTILINE)
    assert services["mosquitto"]["secrets"] == [f"mqtt_{user}" for user in users]


def test_secrets_are_random_private_and_made_once(tmp_path):
    script = shutil.copy(DEPLOY / "compose/make-secrets.sh", tmp_path)

    def made():
        tool("sh", script)
        return [(tmp_path / secret["file"]).read_text() for secret in COMPOSE["secrets"].values()]

    secrets = made()
    assert len(set(secrets)) == len(secrets)
    assert all(re.fullmatch("[0-9a-f]{48}", secret) for secret in secrets)
    assert (tmp_path / "secrets").stat().st_mode & 0o777 == 0o700
    assert made() == secrets


def test_the_containers_broker_gets_a_hashed_password_for_each_secret(tmp_path):
    program("mosquitto_passwd")
    (tmp_path / "mqtt_phf-monitor").write_text("first-secret\n")
    (tmp_path / "mqtt_plant").write_text("second-secret")
    (tmp_path / "etc").mkdir()
    shutil.copy(DEPLOY / "mosquitto/phf.acl", tmp_path)
    script = (DEPLOY / "mosquitto/start.sh").read_text().replace("exec mosquitto", "echo")
    script = script.replace("/run/secrets", str(tmp_path)).replace("/etc/mosquitto", f"{tmp_path}/etc")
    (tmp_path / "start.sh").write_text(script)
    assert f"-c {tmp_path}/phf.conf" in tool("sh", tmp_path / "start.sh")
    hashed = re.findall(r"^(.+):\$\d\$", (tmp_path / "etc/phf.passwords").read_text(), re.MULTILINE)
    assert hashed == ["phf-monitor", "plant"]
    assert (tmp_path / "etc/phf.acl").is_file()


def test_kubernetes_fits_its_schema_and_a_standby_counts_as_available():
    validator = pytest.importorskip("kubernetes_validate")
    resources = load("kubernetes/phf-monitor.yaml")
    for resource in resources:
        validator.validate(resource, "1.37", strict=True)
    pod = resources[0]["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    probes = [probe["exec"]["command"] for key, probe in container.items() if key.endswith("Probe")]
    assert (
        probes
        == [json.loads(re.search("HEALTHCHECK .* CMD (.*)", DOCKERFILE)[1])] * 3
        == [["phf-monitor", "probe"]] * 3
    )
    assert f"USER {pod['securityContext']['runAsUser']}:" in DOCKERFILE
    writable = {mount["mountPath"] for mount in container["volumeMounts"] if not mount.get("readOnly")}
    assert re.search(r"NUMBA_CACHE_DIR=(\S+)", DOCKERFILE)[1] in writable
