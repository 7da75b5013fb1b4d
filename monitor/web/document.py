"""The page as one document. It names no other address, so it works under any path prefix and from a disk.

The scripts in static/ are ES modules. A browser loads no module from a file on a disk, so the document carries each
one as a data URL in its import map. Only the first script bears the policy's nonce, and passes it on to what it
imports, so no other script can run.

The page never compares the device's clock with the daemon's, and is light or dark as the device is.
"""

import base64
import hashlib
import json
import re
import secrets
from functools import cache
from importlib.resources import files
from string import Template
from typing import NamedTuple

from monitor.core.results import dumps

_STYLES = ("base.css", "layout.css", "alarms.css", "forms.css", "charts.css", "diagram.css", "handover.css")
_IMPORT = re.compile(r'from "\./([\w-]+\.js)";$', re.MULTILINE)


class Document(NamedTuple):
    html: str
    policy: str
    """Its Content-Security-Policy."""


def live_page() -> Document:
    return _document("live", may_connect_to="'self'", data=None)


def report_page(data: object) -> Document:
    return _document("report", may_connect_to="'none'", data=data)


def _document(kind: str, may_connect_to: str, data: object) -> Document:
    """The kind names both the first module and the body's class."""
    style = "\n".join(_read(name) for name in _STYLES)
    nonce = secrets.token_urlsafe()
    directives = (
        "default-src 'none'",
        f"script-src 'nonce-{nonce}'",
        f"style-src 'sha256-{_base64(hashlib.sha256(style.encode()).digest())}'",
        "img-src data:",
        f"connect-src {may_connect_to}",
        "base-uri 'none'",
        "form-action 'none'",
        "require-trusted-types-for 'script'",
    )
    policy = "; ".join(directives)
    html = Template(_read("page.html")).substitute(
        kind=kind,
        policy=policy,
        nonce=nonce,
        style=style,
        import_map=_import_map(f"{kind}.js"),
        data=dumps(data).decode().replace("<", "\\u003c"),  # No name can then end the element.
    )
    return Document(html, policy)


@cache
def _import_map(first: str) -> str:
    """Gather a module with all that it imports. A data URL has no folder, so `./name.js` becomes the bare name."""
    urls: dict[str, str] = {}
    waiting = [first]
    while waiting:
        name = waiting.pop()
        if name not in urls:
            source = _read(name)
            waiting += _IMPORT.findall(source)
            embedded = _IMPORT.sub(r'from "\1";', source) + f"//# sourceURL={name}\n"
            urls[name] = f"data:text/javascript;charset=utf-8;base64,{_base64(embedded.encode())}"
    return json.dumps({"imports": urls})


@cache
def _read(name: str) -> str:
    return (files("monitor.web") / "static" / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
