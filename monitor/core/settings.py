"""The daemon's settings. Each comes from a flag, else a PHF_* variable, else the config file."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

from knowledge_base.errors import InputError, Problem, unknown

if TYPE_CHECKING:
    from knowledge_base.readers.documents import Document

SECRETS = ("mqtt_password", "mqtt_key_password", "db_password", "http_token")
_SECRET_LINE = re.compile(rb"(?im)^[^#\n]*(password|token|@)")


def _positive(value: object) -> float:
    try:
        if isfinite(number := float(str(value))) and 0 < number <= 1e6:
            return number
    except ValueError:
        pass
    raise ValueError("expected a number above 0, and at most 1e6")


def _switch(value: object) -> bool:
    if (word := str(value).lower()) not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError("expected true or false")
    return word in ("true", "yes", "on", "1")


def _path(value: object) -> Path:
    return Path(str(value))


def _names(value: object) -> tuple[str, ...]:
    return tuple(map(str, value if isinstance(value, list | tuple) else str(value).split(os.pathsep)))


def _addresses(value: object) -> tuple[str, ...]:
    return tuple(map(str, value if isinstance(value, list | tuple) else str(value).replace(",", " ").split()))


def _paths(value: object) -> tuple[Path, ...]:
    return tuple(map(Path, _names(value)))


def _one_of(*words: str) -> Callable[[object], str]:
    def parse(value: object) -> str:
        if str(value).lower() not in words:
            raise ValueError(f"expected one of: {', '.join(words)}")
        return str(value).lower()

    return parse


def _mqtt_version(value: object) -> str:
    return _one_of("3.1.1", "5")(str(value).removesuffix(".0"))


def _expiry(value: object) -> int:
    if not (str(value).isdecimal() and 0 < (seconds := int(str(value))) < 2**32):
        raise ValueError(f"expected whole seconds, from 1 to {2**32 - 1}")
    return seconds


def _count(value: object) -> int:
    if not str(value).isdecimal() or int(str(value)) < 1:
        raise ValueError("expected a whole number above 0")
    return int(str(value))


def _alpn(value: object) -> str:
    if not re.fullmatch("[!-~]{1,255}", str(value)):
        raise ValueError("expected one name in ASCII, such as x-amzn-mqtt-ca")
    return str(value)


def _setting(default: Any, metavar: str, meaning: str, parse: Callable[[Any], object] = str) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": meaning, "parse": parse})


@dataclass(frozen=True, repr=False)
class Settings:
    plant: tuple[Path, ...] = _setting((), "PLANT", "import this plant file if it changed; may be repeated", _paths)
    max_seconds: float | None = _setting(None, "S", "processor time for compiling a plant file's logic", _positive)
    max_megabytes: float | None = _setting(None, "MB", "memory for compiling it", _positive)
    facility: tuple[str, ...] = _setting((), "NAME", "serve only this facility; may be repeated", _names)
    db: str = _setting("sqlite:///phf-monitor.db", "URL", "SQLAlchemy URL of SQLite or PostgreSQL")
    broker: str = _setting("mqtt://127.0.0.1:1883", "URL", "mqtt[s]://host:port or ws[s]://host:port/path")
    listen: str = _setting("127.0.0.1:8470", "HOST:PORT", "where HTTP listens")
    tick_seconds: float = _setting(5.0, "S", "how often wear alone is assessed and published", _positive)
    history_seconds: float = _setting(60.0, "S", "how often a figure is stored when no event comes", _positive)
    full_history_days: float = _setting(7.0, "DAYS", "older figures are thinned to each hour's peaks", _positive)
    history_days: float = _setting(730.0, "DAYS", "older figures and alerts are deleted", _positive)
    journal_days: float | None = _setting(None, "DAYS", "older events are deleted; by default none is", _positive)
    mqtt_username: str | None = _setting(None, "NAME", "user name at the broker")
    mqtt_password: str | None = _setting(None, "FILE", "its password")
    mqtt_ca_file: Path | None = _setting(None, "FILE", "trust these authorities instead of the system's", _path)
    mqtt_cert_file: Path | None = _setting(None, "FILE", "client certificate", _path)
    mqtt_key_file: Path | None = _setting(None, "FILE", "its key", _path)
    mqtt_key_password: str | None = _setting(None, "FILE", "the key's password")
    mqtt_insecure: bool = _setting(False, "", "do not verify the broker's certificate", _switch)
    mqtt_alpn: str | None = _setting(None, "NAME", "the protocol to name in the TLS handshake", _alpn)
    mqtt_version: str | None = _setting(
        None, "VERSION", "3.1.1 (the daemon's default) or 5 (which `send` tries first)", _mqtt_version
    )
    mqtt_session_expiry_seconds: int | None = _setting(None, "S", "under MQTT 5; by default never", _expiry)
    mqtt_client_prefix: str = _setting("phf-monitor-", "TEXT", "with the facility's name, the id of its session")
    mqtt_keepalive_seconds: float = _setting(10.0, "S", "a silent connection is dropped after twice this", _positive)
    mqtt_queue_limit: int = _setting(1000, "N", "the broker queues this many; so long a backlog may be a gap", _count)
    sparkplug_commands: bool = _setting(False, "", "may ask Sparkplug nodes for a rebirth", _switch)
    db_password: str | None = _setting(None, "FILE", "the database's password")
    http_token: str | None = _setting(None, "FILE", "the token that HTTP clients must give")
    http_users_file: Path | None = _setting(None, "FILE", "the people in it may write; see `user`", _path)
    http_user_header: str | None = _setting(None, "NAME", "or whoever a proxy names in this header")
    http_proxy_address: tuple[str, ...] = _setting(
        (), "ADDRESS", "that proxy's, or its network; may be repeated", _addresses
    )
    http_cert_file: Path | None = _setting(None, "FILE", "serve HTTPS with this certificate", _path)
    http_key_file: Path | None = _setting(None, "FILE", "its key", _path)
    log_format: str = _setting("text", "FORMAT", "text or json", _one_of("text", "json"))
    log_level: str = _setting(
        "info", "LEVEL", "debug, info, warning or error", _one_of("debug", "info", "warning", "error")
    )


def load_settings(flags: Mapping[str, Any], environment: Mapping[str, str] = os.environ) -> Settings:
    parsers = {each.name: each.metadata["parse"] for each in fields(Settings)}
    parsers |= {f"{name}_file": _path for name in SECRETS}
    given: list[tuple[str, str, object, Path]] = []  # place, key, value and what paths are relative to; the last wins
    problems = []
    if config := flags.get("config") or environment.get("PHF_CONFIG"):
        document = _read_config(Path(config))
        if not isinstance(document.data or {}, dict):
            raise InputError(Problem(str(config), "expected settings as `name: value` lines"))
        given += [(document.place([k]), k, v, Path(config).parent) for k, v in (document.data or {}).items()]
    given += [(f"PHF_{key.upper()}", key, environment.get(f"PHF_{key.upper()}") or None, Path()) for key in parsers]
    given += [(f"--{key.replace('_', '-')}", key, flags.get(key), Path()) for key in parsers]
    values: dict[str, Any] = {}
    for place, key, value, folder in given:
        if key not in parsers:
            problems.append(Problem(place, unknown("setting", key, parsers)))
        elif value is not None:
            try:
                as_typed = getattr(value, "text", value)  # a password 007 is not the number 7
                values.update([_resolve(key, parsers[key](as_typed), folder)])
            except (ValueError, OSError) as error:
                problems.append(Problem(place, f"{key}: {error}"))
    if problems:
        raise InputError(*problems)
    return Settings(**values)


def _read_config(path: Path) -> "Document":
    from knowledge_base.readers.documents import read_document

    try:
        return read_document(path)
    except InputError as error:  # the parser would quote the line, which may hold a secret
        if not path.is_file() or not _SECRET_LINE.search(path.read_bytes().replace(b"\0", b"")):
            raise
        hidden = "not valid settings: check the indentation, repeat no key, quote odd text, and save as UTF-8"
        raise InputError(*(Problem(problem.place, hidden) for problem in error.problems)) from None


def _resolve(key: str, value: Any, folder: Path) -> tuple[str, object]:
    if key == "plant":
        return key, tuple(folder / path for path in value)
    if (secret := key.removesuffix("_file")) in SECRETS and secret != key:
        text = (folder / value).read_bytes().decode("utf-8-sig", "replace").rstrip("\r\n")
        if not text:  # an empty token would switch the check off
            raise ValueError("the file is empty")
        key = secret
        value = text
    if key in SECRETS and not value.isprintable():
        raise ValueError("a secret must be one line, without control characters")
    return key, folder / value if isinstance(value, Path) else value


def host_and_port(listen: str) -> tuple[str, int]:
    host, _, port = listen.rpartition(":")
    if not (port.isdecimal() and int(port) < 65536):
        raise InputError(f"listen: expected HOST:PORT, not {listen!r}")
    return host.strip("[]") or "127.0.0.1", int(port)
