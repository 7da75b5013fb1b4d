"""A seeded fault run: two daemons on one PostgreSQL, with kills, freezes, cut links, and trouble for both servers.

The plant numbers its events. It sends one again only if the monitor names its number or asks for a confirmation, so
whatever the journal lacks in the end was lost unannounced.
"""

import argparse
import gc
import json
import random
import re
import signal
import sys
import time
from collections import Counter, deque
from contextlib import ExitStack
from itertools import islice
from typing import NamedTuple

from benchmarks.common import random_events, report
from benchmarks.fault_site import ALERTS, EVENTS, NAME, PLANT, Site
from monitor import load_plant
from monitor.api.offline import replayed
from tests.support.daemon import command
from tests.support.servers import eventually

PUBLISHER = "plant"
TAKEOVERS = ("kill", "freeze", "cut off")
GAPS = ("session loss", "restore")
LOSSES = ("broker kill", *GAPS)

_MOST_EVENTS_AFTER_A_GAP = 2000


class Result(NamedTuple):
    faults: Counter
    announced: Counter
    """By fault, the events that it lost and that were sent again because the monitor said so."""
    lost: int
    """The events that were lost unannounced."""
    doubled: int
    false_gaps: int
    is_left_degraded: bool
    equal_to_replay: bool
    alerts_missed: int
    takeover_seconds: list
    events_per_second: float


def fault_run(events, kills, seed):
    began = time.monotonic()
    chance = random.Random(seed)
    history = _numbered_history(events, chance)
    plan = _plan(kills, chance)
    takeovers = []
    announced = Counter()
    with ExitStack() as stack:
        site = Site(stack)
        gc.freeze()  # a collection of the whole history would stall the links, which are threads of this process
        stack.callback(gc.unfreeze)
        unsent = iter(history)
        for number, (fault, share) in enumerate(zip(plan, _shares(events, plan), strict=True), 1):
            some = list(islice(unsent, share))
            _say(began, f"fault {number} of {len(plan)}: {fault}, with events up to {some[-1]['sequence']:,}")
            if fault in LOSSES:
                site.drain()  # so that its announcement excuses no earlier loss
                announced[fault] += _lose_events(site, fault, some, chance)
            elif seconds := _strike_at_work(site, fault, some, chance):
                takeovers.append((fault, seconds))

        _say(began, "checking")
        site.plant.publish(EVENTS, last := {"id": "last", "type": "proof_test", "unit": "unit_0"})
        site.drain()
        live = site.snapshot()
        last["time"] = live["time"]
        stored = [json.loads(line) for line in command("events", NAME, "--db", site.db).stdout.splitlines()]
        journal = Counter(event["id"] for event in stored)
        return Result(
            faults=Counter(plan),
            announced=announced,
            lost=sum(event["id"] not in journal for event in history),
            doubled=journal.total() - len(journal),
            false_gaps=_false_gaps(stored, plan),
            is_left_degraded=any(accident["degraded"] for accident in live["accidents"].values()),
            equal_to_replay=_same(live, _replayed(site, [*history, last])),
            alerts_missed=_alerts_missed(site),
            takeover_seconds=takeovers,
            events_per_second=events / (time.monotonic() - began),
        )


def _say(began, progress):
    print(f"{time.monotonic() - began:5.0f} s  {progress}", file=sys.stderr)


def _numbered_history(events, chance):
    """In the order of sending. One in a hundred comes late."""
    history = random_events(PLANT, events, chance)
    for place in chance.sample(range(events - 50), events // 100):
        history.insert(place + chance.randint(1, 50), history.pop(place))
    return [event | {"publisher": PUBLISHER, "sequence": number} for number, event in enumerate(history, 1)]


def _plan(kills, chance):
    plan = ["kill"] * kills
    plan += ["broker restart", "database crash"] * (kills // 10 + 1)
    plan += ["freeze", "cut off", "broker kill"] * (kills // 20 + 1)
    chance.shuffle(plan)
    plan.insert(0, plan.pop(plan.index("broker restart")))  # the monitor counts from the first number that it hears
    # These come near the end, since a gap has today's time, and all that follows it counts as late.
    for fault in ["session loss"] * (kills // 20 + 1) + ["restore"]:
        plan.insert(chance.randrange(len(plan) * 4 // 5, len(plan)), fault)
    return plan


def _shares(events, plan):
    """The number of events to send with each fault. Few follow the first gap, since they all count as late."""
    before_gap = min(plan.index(fault) for fault in GAPS)
    late_shares = [min(events // len(plan), _MOST_EVENTS_AFTER_A_GAP)] * (len(plan) - before_gap)
    share, left_over = divmod(events - sum(late_shares), before_gap)
    return [share + left_over, *[share] * (before_gap - 1), *late_shares]


def _send(site, events, chance):
    """Send one in a hundred twice."""
    site.send(event for event in events for _ in range(2 if chance.random() < 0.01 else 1))


def _strike_at_work(site, fault, events, chance):
    """A fault that must lose nothing. For a takeover, give the seconds that it took."""
    victim = site.owner()
    [other] = set(site.links) - {victim}
    if fault != "broker restart":
        other.until(lambda: "standby" in other.get("/readyz")[1])
    _send(site, events, chance)
    time.sleep(chance.uniform(0, len(events) / 3000))
    seconds = None
    if fault == "broker restart":
        site.broker.stop()
        site.broker.start()
    elif fault == "database crash":
        site.server.stop()
        time.sleep(chance.uniform(0, 2))
        site.server.start()
    else:
        seconds = _take_over(site, fault, victim, other)
    if fault != "kill":
        time.sleep(1)
    return seconds


def _lose_events(site, fault, events, chance):
    """A fault that does lose events. Give the number that were sent again because the monitor said so."""
    if fault == "broker kill":
        with site.killed_broker():
            _send(site, events, chance)
        return _send_what_is_named(site, events)
    if fault == "restore":
        with site.restored_database():
            _send(site, events, chance)
    else:
        _send(site, events, chance)
        site.lose_sessions()
    return _confirm_if_asked(site, events)


def _awaited(site):
    """Why the monitor holds the plant's state for unconfirmed, if it does and has degraded every accident."""
    site.owner()
    site.drain()
    now = site.snapshot()
    if now["unconfirmed"] and all(accident["degraded"] for accident in now["accidents"].values()):
        return now["unconfirmed"]["reason"]
    return ""


def _send_what_is_named(site, events):
    """As a gateway would: send a heartbeat, and then the numbers that the monitor misses. Nobody confirms."""
    newest = events[-1]
    heartbeat = {"type": "heartbeat", "time": newest["time"], "publisher": PUBLISHER, "sequence": newest["sequence"]}
    site.plant.publish(EVENTS, heartbeat)
    _, _, numbers = _awaited(site).partition(f"missing from publisher {PUBLISHER}: ")
    holes = [range(int(first), int(last or first) + 1) for first, last in re.findall(r"(\d+)(?:-(\d+))?", numbers)]
    named = [event for event in events if any(event["sequence"] in hole for hole in holes)]
    site.send_and_drain(named)
    return len(named)


def _confirm_if_asked(site, events):
    """As a shift would: send again what the journal lacks of the period, and confirm."""
    if not _awaited(site):
        return 0
    journal = set(site.column("SELECT event_id FROM journal_events"))
    missing = [event for event in events if event["id"] not in journal]
    site.send_and_drain([*missing, {"type": "confirm"}])
    return len(missing)


def _false_gaps(stored, plan):
    """A lost session is one gap. A restore is one, and the broker's mark shows it once more."""
    reasons = [event["note"] for event in stored if event["type"] == "gap"]
    expected = {
        "lost the monitor's session": plan.count("session loss"),
        "restored from a backup": plan.count("restore"),
        "the database is behind": plan.count("restore"),
    }
    explained = sum(min(count, sum(words in reason for reason in reasons)) for words, count in expected.items())
    return len(reasons) - explained


def _replayed(site, events):
    """The last snapshot of a replay. Those of a long run would not all fit into memory."""
    file = site.folder / "sent.jsonl"
    file.write_text("\n".join(map(json.dumps, events)))
    [last] = deque(replayed(load_plant(PLANT), file, step=None, notify=lambda remark: None), maxlen=1)
    return last.snapshot(detail=True).to_json()


def _take_over(site, fault, victim, other):
    """Gives the seconds until the other is ready."""
    strike, mend = {
        "kill": (lambda: victim.stop(signal.SIGKILL), victim.start),
        "freeze": (
            lambda: victim.process.send_signal(signal.SIGSTOP),
            lambda: victim.process.send_signal(signal.SIGCONT),
        ),
        "cut off": (lambda: site.links[victim].cut(silently=True), site.links[victim].mend),
    }[fault]
    began = time.monotonic()
    strike()
    site.owner([other])
    seconds = time.monotonic() - began
    mend()
    return seconds


def _same(live, replayed):
    def numbers(snapshot):
        yield from (accident["probability"] for accident in snapshot["accidents"].values())
        for event in snapshot["basic_events"].values():
            yield from (event[key] or 0 for key in ("probability", "wear", "t_left"))

    close = all(abs(a - b) <= 1e-9 * abs(b) for a, b in zip(numbers(live), numbers(replayed), strict=True))
    return close and all(live[key] == replayed[key] for key in ("situation", "out_of_service"))


def _alerts_missed(site):
    eventually(lambda: not site.column("SELECT 1 FROM alerts WHERE NOT published"))
    stored = {json.loads(payload)["alert_id"] for payload in site.column("SELECT payload FROM alerts")}
    assert stored
    site.hear_all_alerts()
    return len(stored - {alert["alert_id"] for alert in site.plant.objects(ALERTS)})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=20_000)
    parser.add_argument("--kills", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    result = fault_run(**vars(arguments))
    failures = {
        "lost unannounced": result.lost,
        "false gaps": result.false_gaps,
        "applied twice": result.doubled,
        "alerts not delivered": result.alerts_missed,
        "left degraded": result.is_left_degraded,
        "differs from replay": not result.equal_to_replay,
    }
    figures = failures | {f"lost and announced: {fault}": result.announced[fault] for fault in LOSSES}
    for kind in TAKEOVERS:
        slowest = max((seconds for fault, seconds in result.takeover_seconds if fault == kind), default=0)
        figures[f"slowest takeover: {kind}"] = f"{slowest:.1f} s"
    figures["events a second, with all waits and checks"] = f"{result.events_per_second:,.0f}"
    faults = ", ".join(f"{count} × {fault}" for fault, count in result.faults.items())
    report(f"Fault run: {arguments.events:,} events; {faults}", ["figure", "value"], [*map(list, figures.items())])
    return any(failures.values())


if __name__ == "__main__":
    raise SystemExit(main())
