import pytest

from knowledge_base.errors import InputError
from monitor.core.settings import host_and_port, load_settings
from tests.support.daemon import EXAMPLE


def test_a_flag_overrides_a_variable_which_overrides_the_file(tmp_path):
    (tmp_path / "secret").write_text("from file\n")
    (config := tmp_path / "c.yaml").write_text("db: a\nbroker: a\nlisten: a\nplant: p.yaml\nhttp_token_file: secret\n")
    settings = load_settings({"config": config, "db": "c"}, {"PHF_DB": "b", "PHF_BROKER": "b", "PHF_LISTEN": ""})
    assert (settings.db, settings.broker, settings.listen) == ("c", "b", "a")
    assert (settings.plant, settings.http_token) == ((tmp_path / "p.yaml",), "from file")
    assert "from file" not in repr(settings)


def test_all_wrong_settings_are_named_at_once(tmp_path):
    (tmp_path / "empty").touch()
    (config := tmp_path / "c.yaml").write_text("brocker: a\ntick_seconds: 0\nhttp_token_file: empty\n")
    with pytest.raises(InputError, match=r"(?s)yaml:1: .*'broker'.*yaml:2: tick.*yaml:3: .*empty.*PHF_LOG_FORMAT"):
        load_settings({"config": config}, {"PHF_LOG_FORMAT": "xml"})


def test_the_shipped_settings_name_the_example_plant():
    assert load_settings({"config": EXAMPLE.with_name("phf-monitor.yaml")}, {}).plant == (EXAMPLE,)


def test_http_listens_on_loopback_unless_told_otherwise():
    assert host_and_port(load_settings({}, {}).listen) == host_and_port(":8470") == ("127.0.0.1", 8470)
    assert host_and_port("[::]:80") == ("::", 80)


@pytest.mark.parametrize("line", ["mqtt_password: *s3cret", "mqtt_password: !s3cret x", 'http_token: "s3cret\\nx"'])
def test_a_wrong_secret_is_not_quoted(tmp_path, line):
    (config := tmp_path / "c.yaml").write_text(line)
    with pytest.raises(InputError, match="yaml:1") as refusal:
        load_settings({"config": config}, {})
    assert "s3cret" not in str(refusal.value)
