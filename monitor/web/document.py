"""The page as one document. It names no other address, so it works under any path prefix and from a disk.

It never compares the device's clock with the daemon's, and is light or dark as the device is.
"""

import base64
import hashlib
from importlib.resources import files
from string import Template
from typing import NamedTuple

from monitor.core.results import dumps

_SHARED = ("words.js", "chart.js", "risk-chart.js", "wear-chart.js", "panels.js")
_LIVE = (
    "advice.js", "what-if.js", "link.js", "entries.js", "barriers.js",
    "schedule.js", "period.js", "overview.js", "live.js",
)  # fmt: skip


class Document(NamedTuple):
    html: str
    policy: str  # Content-Security-Policy


def live_page() -> Document:
    return _document("live", _LIVE, "'self'", None)


def report_page(data: object) -> Document:
    return _document("report", ("report.js",), "'none'", data)


def _document(kind: str, scripts: tuple[str, ...], connect: str, data: object) -> Document:
    style, script = _read("page.css", "charts.css", "views.css"), '"use strict";\n' + _read(*_SHARED, *scripts)
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; "
        f"connect-src {connect}; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    text = dumps(data).decode().replace("<", "\\u003c")  # so that no name can end the element
    parts = {"kind": kind, "policy": policy, "style": style, "script": script, "data": text}
    return Document(Template(_read("page.html")).substitute(parts), policy)


def _read(*names: str) -> str:
    return "\n".join((files("monitor.web") / "static" / name).read_text(encoding="utf-8") for name in names)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
