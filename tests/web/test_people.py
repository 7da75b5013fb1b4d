"""No write without a named person."""

import asyncio
import json
from dataclasses import replace
from types import SimpleNamespace

import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer

from knowledge_base.errors import InputError
from monitor.core.settings import Settings
from monitor.web.people import People
from monitor.web.users import Limits, is_password, read_users, set_user
from tests.support.daemon import command
from tests.web.conftest import Site, signed

JSON = {"Content-Type": "application/json"}
WRITES = [
    {"type": "outage", "unit": "pump"},
    {"type": "acknowledge", "accident": "spill", "by": "Zoë Shift"},
    {"type": "retract", "retracts": "any"},
    {"type": "confirm"},
]
STRANGERS = {
    "nobody": (JSON, 403),
    "the token": (JSON | {"Authorization": f"Bearer {Site.token}".encode()}, 403),
    "the token as a password": (signed(Site.person[0], Site.token), 403),
    "no name": (signed("", Site.person[1]), 403),
    "a header that no proxy is set up for": (JSON | {"X-Forwarded-User": "Zoe"}, 403),
    "another site": (signed(*Site.person) | {"Sec-Fetch-Site": "same-site"}, 403),
    "another origin": (signed(*Site.person) | {"Origin": "http://elsewhere.example"}, 403),
    "a form": (signed(*Site.person) | {"Content-Type": "text/plain"}, 415),
}


@pytest.mark.parametrize("stranger", STRANGERS)
def test_every_write_is_refused_without_a_named_person(site, stranger):
    (headers, status), before = STRANGERS[stranger], site.get("pump", "events")
    for event in WRITES:
        body = json.dumps({"id": "refused", **event}).encode()
        assert site.request("/api/v1/facilities/pump/events", body, token=False, headers=headers)[0] == status
    assert site.get("pump", "events") == before


def answers(settings, *attempts):
    """Each attempt is its headers, a list of them to send at once, or seconds to let pass."""
    clock = SimpleNamespace(seconds=0)

    async def run():
        people, found = People(replace(Settings(), **settings), lambda: clock.seconds), []

        async def write(request):
            return web.Response(text=(await people.author(request)).name)

        async def post(headers):
            answer = await client.post("/", headers=headers)
            return await answer.text() if answer.ok else answer.status

        (app := web.Application()).router.add_post("/", write)
        async with TestClient(TestServer(app)) as client:
            for attempt in attempts:
                if isinstance(attempt, int):
                    clock.seconds += attempt
                else:
                    found += await asyncio.gather(*map(post, attempt if isinstance(attempt, list) else [attempt]))
        return found

    return asyncio.run(run())


def test_writing_is_off_until_it_is_turned_on():
    assert answers({"http_token": "secret"}, JSON, signed("ada", "secret")) == [403, 403]


def test_wrong_passwords_bring_a_wait_even_when_sent_at_once(tmp_path):
    set_user(users := tmp_path / "users", "ada", "right one")
    right, wrong = signed("ada", "right one"), signed("ada", "wrong one")
    *guesses, early, other, later = answers({"http_users_file": users}, [wrong] * 7, right, signed("bo", "x"), 5, right)
    assert sorted(guesses) == [403] * 5 + [429] * 2
    assert (early, other, later) == (429, 403, "ada")


def test_a_header_counts_only_from_the_proxy_and_only_once():
    def proxied(address, *attempts):
        return answers({"http_user_header": "X-User", "http_proxy_address": (address,)}, *attempts)

    named, twice = JSON | {"X-User": "ada"}, (*JSON.items(), ("X-User", "ada"), ("X-User", "bo"))
    foreign = named | {"Sec-Fetch-Site": "cross-site"}
    assert proxied("127.0.0.0/8", named, JSON, twice, foreign) == ["ada", 403, 403, 403]
    assert proxied("192.0.2.7", named | {"X-Forwarded-For": "192.0.2.7"}) == [403]
    with pytest.raises(InputError, match="go together"):
        answers({"http_user_header": "X-User"})


def test_the_users_file(tmp_path):
    users = tmp_path / "users"
    for name, password in ("ada", "first one"), ("bo", "whatever 1"), ("ada", "second one"):
        command("user", users, name, input=f"{password}\n")
    command("user", users, "bo", "--remove")
    assert "at least 8" in command("user", users, "cy", input="short\n", status=2).stderr
    [(name, stored)] = read_users(users).items()
    assert (name, is_password("second one", stored), is_password("first one", stored)) == ("ada", True, False)
    assert users.stat().st_mode & 0o077 == 0
    users.write_text("# people\r\nada:plain secret\r\n", encoding="utf-8-sig")
    with pytest.raises(InputError, match="users:2: expected NAME:HASH") as refusal:
        read_users(users)
    assert "secret" not in str(refusal.value)


def test_new_limits_keep_the_password(tmp_path):
    set_user(users := tmp_path / "users", "ada", "first one")
    command("user", users, "ada", "--facility", "a: b", "--entry", "acknowledge", input="")
    assert read_users(users)["ada"].limits == Limits(facilities=("a: b",), entries=("acknowledge",))
    assert is_password("first one", read_users(users)["ada"])


def test_a_new_password_keeps_the_limits(tmp_path):
    set_user(users := tmp_path / "users", "ada", "first one", Limits(facilities=("tank",)))
    command("user", users, "ada", input="second one\n")
    assert read_users(users)["ada"].limits == Limits(facilities=("tank",))


def test_limits_can_be_lifted(tmp_path):
    set_user(users := tmp_path / "users", "ada", "first one", Limits(facilities=("tank",)))
    command("user", users, "ada", "--unlimited", input="")
    assert read_users(users)["ada"].limits == Limits()


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ("", "not JSON"),
        ('{"facility": ["tank"]}', "did you mean 'facilities'"),
        ('{"facilities": "tank"}', "must be a list"),
        ('{"entries": ["acknowlege"]}', "did you mean 'acknowledge'"),
    ],
)
def test_limits_that_are_not_understood_are_never_passed_over(tmp_path, limits, cause):
    set_user(users := tmp_path / "users", "ada", "first one")
    users.write_text(f"{users.read_text().strip()}:{limits}\n")
    with pytest.raises(InputError, match=f"users:1: .*{cause}"):
        read_users(users)
