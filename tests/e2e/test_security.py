import json
import os
import subprocess
import urllib.request

import pytest
import trustme

from tests.support.daemon import command
from tests.support.plants import pumps, write_plant
from tests.support.servers import Mosquitto, free_port, program

SECRET = "s3cret-wörd"


@pytest.fixture
def keys(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name in ("server", "client"):
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / f"{name}.pem")
    (tmp_path / "secret").write_text(SECRET + "\r\n", encoding="utf-8")
    return tmp_path


@pytest.fixture
def strict_broker(keys):
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", keys / "passwords", "phf", SECRET], check=True)
    tls = f"cafile {keys}/ca.pem\ncertfile {keys}/server.pem\nkeyfile {keys}/server.pem\nrequire_certificate true"
    broker = Mosquitto(keys / "broker", f"{tls}\npassword_file {keys}/passwords")
    yield f"mqtts://127.0.0.1:{broker.port}"
    broker.stop()


def test_mqtt_with_tls_a_client_certificate_and_a_password(keys, strict_broker, start_daemon, sqlite):
    login = "--mqtt-cert-file", keys / "client.pem", "--mqtt-username", "phf", "--broker", strict_broker
    trust = "--mqtt-ca-file", keys / "ca.pem"
    flags = (
        "--plant",
        write_plant(keys, pumps()),
        "--db",
        sqlite,
        "--log-format",
        "json",
        "--log-level",
        "debug",
        *login,
    )
    for more, password, cause in [((), SECRET, "certificate verify failed"), (trust, SECRET + "x", "Not authorized")]:
        refused = start_daemon(*flags, *more, env={"PHF_MQTT_PASSWORD": password})
        refused.until(lambda: cause in refused.get("/readyz")[1])  # noqa: B023
        assert refused.stop() == 0
        assert "s3cret" not in refused.log()
    secret = "--mqtt-password-file", keys / "secret"
    daemon = start_daemon(*flags, *trust, *secret).ready()
    assert "ALARM" in command("send", "pumps", "failure", "a", *login, *trust, *secret).stdout
    assert {json.loads(line).get("facility") for line in daemon.log().splitlines()} == {None, "pumps"}


def test_http_with_a_token_and_tls(keys, mosquitto, start_daemon, sqlite):
    flags = "--plant", write_plant(keys, pumps()), "--db", sqlite, "--broker", mosquitto.url
    (keys / "token").write_text("t0ken\n")
    daemon = start_daemon(*flags, "--http-token-file", keys / "token").ready()
    for path in ("/", "/metrics", "/api/v1/facilities/pumps"):
        given = ("", "Bearer wrong", "Basic !", "Bearer t0ken", "Basic dTp0MGtlbg==")
        assert [daemon.get(path, {"Authorization": each})[0] for each in given] == [401, 401, 401, 200, 200]
    with pytest.raises(urllib.error.HTTPError, match="405"):
        urllib.request.urlopen(urllib.request.Request(f"{daemon.url}/metrics", b"", {"Authorization": "Bearer t0ken"}))
    command("probe", env=os.environ | {"PHF_LISTEN": f"0.0.0.0:{daemon.port}"})
    daemon.stop()
    assert "no daemon answers" in command("probe", "--listen", f":{daemon.port}", status=1).stderr

    secure = start_daemon(*flags, "--http-cert-file", keys / "server.pem")
    secure.until(lambda: "watching" in secure.log())
    command("probe", "--listen", f":{secure.port}")
    url = secure.url.replace("http", "https")
    assert "no_flow" in command("status", "--url", url, "--ca-file", keys / "ca.pem").stdout
    assert "certificate verify failed" in command("status", "--url", url, status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (("events", "x", "--db", "postgresql://phf:s3cret@127.0.0.1:{port}/phf"), 1),
        (("events", "x", "--db", "postgresql://phf:a@s3cret@127.0.0.1:{port}/phf"), 2),
        (("events", "x", "--db", "postgresql:/phf:s3cret@127.0.0.1/phf"), 2),
        (("send", "x", "failure", "a", "--broker", "mqtt://phf:s3cret@127.0.0.1:{port}"), 1),
        (("send", "x", "failure", "a", "--broker", "mqtt://phf:s3cret/@127.0.0.1:{port}"), 2),
    ],
)
def test_errors_hold_no_secret(arguments, status):
    assert "s3cret" not in command(*(each.format(port=free_port()) for each in arguments), status=status).stderr
