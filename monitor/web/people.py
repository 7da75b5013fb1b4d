"""Who may write: a person from the users file, or the one whom a trusted proxy names."""

import asyncio
import logging
from collections.abc import Callable
from ipaddress import ip_address, ip_network
from math import ceil
from typing import Literal
from urllib.parse import urlsplit

from aiohttp import web

from knowledge_base.errors import InputError
from monitor.core.settings import Settings
from monitor.web.guard import basic_credentials
from monitor.web.responses import failure
from monitor.web.users import Person, is_password, read_users, user_name

Writing = Literal["off", "password", "proxy"]

# A name is shut out last, so that whoever guesses at it from elsewhere does not keep its owner from the page.
_FREE_TRIES = {"name at address": 5, "address": 20, "name": 100}
_LONGEST_WAIT_SECONDS, _MEMORY_SECONDS = 300, 3600
_REMEMBERED = 10_000
_WAITING = 16

log = logging.getLogger("monitor")


def writing(settings: Settings) -> Writing:
    if settings.http_user_header:
        return "proxy"
    return "password" if settings.http_users_file else "off"


class Guesses:
    """Wrong passwords. Past the free tries, each doubles the wait for the next."""

    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self._wrong: dict[tuple[str, ...], tuple[int, float]] = {}  # how many, and when the last; the oldest first

    def wait(self, name: str, address: str) -> float:
        now, waits = self._monotonic(), [0.0]
        for key in self._keys(name, address):
            count, last = self._wrong.get(key, (0, now))
            if (beyond := count - _FREE_TRIES[key[0]]) >= 0:
                waits.append(last + min(2 ** min(beyond + 2, 10), _LONGEST_WAIT_SECONDS) - now)
        return max(waits)

    def note(self, name: str, address: str, is_right: bool) -> None:
        keys, now = self._keys(name, address), self._monotonic()
        if is_right:
            self._wrong.pop(keys[0], None)
            return
        for key in keys:
            count, last = self._wrong.pop(key, (0, now))
            self._wrong[key] = (count + 1 if now - last < _MEMORY_SECONDS else 1), now
        while len(self._wrong) > _REMEMBERED:
            del self._wrong[next(iter(self._wrong))]

    def _keys(self, name: str, address: str) -> list[tuple[str, ...]]:
        return [("name at address", name, address), ("address", address), ("name", name)]


class People:
    """Lives in the event loop. It keeps no session: each write proves its author."""

    def __init__(self, settings: Settings, monotonic: Callable[[], float]) -> None:
        if settings.http_user_header and settings.http_users_file:
            raise InputError("set either http_users_file or http_user_header, not both")
        if bool(settings.http_user_header) != bool(settings.http_proxy_address):
            raise InputError(
                "http_user_header and http_proxy_address go together: the header is trusted only from there"
            )
        if settings.http_users_file:
            read_users(settings.http_users_file)
        try:
            self._proxies = [ip_network(each) for each in settings.http_proxy_address]
        except ValueError as error:
            raise InputError(f"http_proxy_address: {error}") from None
        self._settings, self._guesses = settings, Guesses(monotonic)
        self._one_at_a_time, self._places = asyncio.Lock(), asyncio.Semaphore(_WAITING)

    async def author(self, request: web.Request) -> Person:
        """Refusals are 403, since a 401 would make the browser ask for the read token."""
        if writing(self._settings) == "off":
            raise failure(web.HTTPForbidden, "writing is off; the admin turns it on with http_users_file")
        if _is_cross_site(request):
            raise failure(web.HTTPForbidden, "another site's page may not write")
        if request.content_type != "application/json":  # which no other site's page can send unasked
            raise failure(web.HTTPUnsupportedMediaType, "send the entry with Content-Type: application/json")
        if header := self._settings.http_user_header:
            return Person(self._named_by_proxy(request, header))
        if self._places.locked():
            raise failure(web.HTTPTooManyRequests, "too many passwords are being checked; try again")
        async with self._places, self._one_at_a_time:  # or guesses sent together would all be free
            return await self._signed_in(request)

    def _named_by_proxy(self, request: web.Request, header: str) -> str:
        peer = ip_address(request.remote or "::")
        peer = getattr(peer, "ipv4_mapped", None) or peer
        if not any(peer in network for network in self._proxies):
            raise failure(web.HTTPForbidden, "entries are taken only through the proxy")
        names = request.headers.getall(header, [])
        if len(names) != 1 or not (name := user_name(names[0])):
            raise failure(web.HTTPForbidden, "the proxy has not named one person")
        return name

    async def _signed_in(self, request: web.Request) -> Person:
        given, password = basic_credentials(request.headers.get("Authorization", ""))
        name, address = user_name(given.decode(errors="replace")), request.remote or ""
        if not name or not password or password == (self._settings.http_token or "").encode():
            raise failure(web.HTTPForbidden, "give your own name and password; the token only reads")
        if seconds := ceil(self._guesses.wait(name, address)):
            refusal = failure(web.HTTPTooManyRequests, f"too many wrong passwords; wait {seconds} s")
            refusal.headers["Retry-After"] = str(seconds)
            raise refusal
        assert self._settings.http_users_file
        try:
            users = await asyncio.to_thread(read_users, self._settings.http_users_file)
        except InputError as error:
            log.error("%s", error)
            raise failure(web.HTTPServiceUnavailable, "the users file cannot be read; see the daemon's log") from None
        is_right = await asyncio.to_thread(is_password, password.decode(errors="replace"), users.get(name))
        self._guesses.note(name, address, is_right)
        if not is_right:
            log.warning("a wrong password for %s from %s", repr(name) if name in users else "an unknown name", address)
            raise failure(web.HTTPForbidden, "wrong name or password")
        return users[name]


def _is_cross_site(request: web.Request) -> bool:
    """Browsers send Sec-Fetch-Site only over HTTPS and to the loopback address; Origin, with every POST."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site != "same-origin"
    if (origin := request.headers.get("Origin")) is None:
        return False
    try:
        return urlsplit(origin).netloc not in (request.host, request.headers.get("X-Forwarded-Host"))
    except ValueError:
        return True
