"""Asking a running daemon over HTTP."""

import argparse
import os
from typing import Any, TypeVar

from knowledge_base.errors import InputError
from monitor.cli.options import add_settings, settings_of

T = TypeVar("T")


def add_daemon(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--url", metavar="URL", help="the daemon (default: PHF_URL, else where the settings listen)")
    parser.add_argument("--ca-file", metavar="FILE", help="trust these authorities for https://")
    add_settings(parser, "http_token")


def ask(arguments: argparse.Namespace, *path: str, query: dict[str, str] | None = None, body: object = None) -> Any:
    """GET, or with a body POST, /api/v1/facilities/PATH."""
    import json
    import ssl
    from http.client import HTTPException
    from urllib import error, parse, request

    settings = settings_of(arguments)
    own = f"{'https' if settings.http_cert_file else 'http'}://{settings.listen.replace('0.0.0.0', '127.0.0.1')}"
    base = (arguments.url or os.environ.get("PHF_URL") or own).rstrip("/")
    base = base if "://" in base else f"http://{base}"
    if not base.startswith(("http://", "https://")):
        raise InputError("--url: expected http://HOST:PORT or https://HOST:PORT")
    url = "/".join([f"{base}/api/v1/facilities", *(parse.quote(level, safe="") for level in path)])
    headers = {"Content-Type": "application/json"}
    if settings.http_token:
        headers["Authorization"] = f"Bearer {settings.http_token}".encode().decode("latin-1")  # sent as UTF-8
    data = None if body is None else json.dumps(body).encode()
    question = request.Request(f"{url}?{parse.urlencode(query)}" if query else url, data, headers)
    tls = request.HTTPSHandler(context=ssl.create_default_context(cafile=arguments.ca_file))
    try:
        with request.build_opener(request.ProxyHandler({}), tls).open(question, timeout=120) as answer:
            return json.load(answer)
    except error.HTTPError as refusal:
        is_json = refusal.headers.get_content_type() == "application/json"
        message = json.load(refusal)["error"] if is_json else f"{base} answers {refusal.code} {refusal.reason}"
        raise (InputError if 400 <= refusal.code < 500 else ConnectionError)(message) from None
    except (OSError, ValueError, HTTPException) as fault:
        raise ConnectionError(f"no daemon answers at {base}: {getattr(fault, 'reason', fault)}") from None


def parsed(kind: type[T], answer: object) -> T:
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(kind).validate_python(answer)
    except ValidationError:
        raise ConnectionError("the daemon's answer is of another version; --json shows it as it is") from None
