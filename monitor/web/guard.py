"""The optional token."""

import base64
import hmac

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from monitor.web.responses import failure

WRITE_ROUTE = "enter"  # it asks for a person instead
_OPEN = ("/healthz", "/readyz")  # probes carry no token


def guard(token: str | None) -> Middleware:
    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not trusted(request, token) and request.path not in _OPEN and request.match_info.route.name != WRITE_ROUTE:
            refusal = failure(web.HTTPUnauthorized, "give the token as a bearer token, or as a password")
            refusal.headers["WWW-Authenticate"] = 'Basic realm="phf-monitor", charset="UTF-8"'
            raise refusal
        return await handler(request)

    return check


def trusted(request: web.Request, token: str | None) -> bool:
    return not token or hmac.compare_digest(_credential(request.headers.get("Authorization", "")), token.encode())


def basic_credentials(header: str) -> tuple[bytes, bytes]:
    """The name and the password."""
    scheme, _, value = header.partition(" ")
    try:
        name, _, password = base64.b64decode(value if scheme.lower() == "basic" else "").partition(b":")
    except ValueError:
        return b"", b""
    return name, password


def _credential(header: str) -> bytes:
    """A bearer token, or the password that a browser asked its user for."""
    scheme, _, value = header.partition(" ")
    return value.encode(errors="replace") if scheme.lower() == "bearer" else basic_credentials(header)[1]
