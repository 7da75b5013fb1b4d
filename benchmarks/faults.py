"""A seeded fault run: two daemons on one PostgreSQL, with kills, freezes, cut links, and trouble for both servers."""

import argparse
import json
import random
import signal
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import random_events, report
from tests.support.daemon import Daemon, Plant, command
from tests.support.plants import CASES
from tests.support.servers import Link, Mosquitto, Postgres, eventually

PLANT, NAME = CASES / "fixed" / "plant.yaml", "plant-12"
EVENTS, ALERTS = f"phf/{NAME}/events", f"phf/{NAME}/alerts"


class Result(NamedTuple):
    faults: Counter
    lost_announced: int  # with a broker's session; sent again because the monitor asked for a confirmation
    lost: int  # unannounced
    doubled: int
    false_gaps: int
    equal_to_replay: bool
    alerts_missed: int
    takeover_seconds: list


class Site:
    """The servers, the plant, and two daemons, each with its own link to the broker."""

    def __init__(self, stack):
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.broker, self.server = Mosquitto(self.folder / "broker"), Postgres()
        stack.callback(self.broker.stop), stack.callback(self.server.remove)
        self.db = self.server.new_database()
        self.links = {}
        for _ in range(2):
            link = stack.enter_context(closing(Link(self.broker.port)))
            daemon = Daemon(self.folder, "--plant", PLANT, "--db", self.db, "--broker", link.url)
            stack.callback(daemon.stop, signal.SIGKILL)
            self.links[daemon] = link
        self.plant = stack.enter_context(closing(Plant(self.broker.port, ALERTS)))

    def owner(self, among=()):
        among = among or list(self.links)
        return eventually(lambda: [d for d in among if d.get("/readyz")[0] == 200], 120, among[0].log)[0]

    def snapshot(self):
        def answer():
            status, text = self.owner().get(f"/api/v1/facilities/{NAME}")
            return status == 200 and json.loads(text)

        return eventually(answer)

    def column(self, query, *parameters):
        import psycopg

        with psycopg.connect(self.db) as connection:
            return [row[0] for row in connection.execute(query, parameters)]

    def drain(self):
        """Until the monitor has dealt with all that the broker holds for it. A refusal leaves the journal as it is."""
        self.plant.publish(EVENTS, marker := f"marker {time.time_ns()}")
        eventually(lambda: self.column("SELECT 1 FROM refusals WHERE payload = %s", marker), 600)

    def lose_sessions(self):
        """The links stay cut until the plant listens again, so that it misses no alert through its own session."""
        for link in self.links.values():
            link.cut()
        self.hear_all_alerts()
        self.broker.stop(), self.broker.forget_sessions(), self.broker.start()
        eventually(self.plant.client.is_connected)
        self.hear_all_alerts()
        for link in self.links.values():
            link.mend()

    def hear_all_alerts(self):
        marker = {"alert_id": f"marker {time.time_ns()}"}

        def heard():
            self.plant.client.subscribe(ALERTS, 1)
            self.plant.publish(ALERTS, marker)
            return self.plant.objects(ALERTS, **marker)

        eventually(heard)

    def confirm_if_asked(self, events):
        """As a shift would: send the period again, and confirm. Gives the number of events that were missing."""
        self.owner(), self.drain()
        now = self.snapshot()
        if not now["unconfirmed"] or not all(accident["degraded"] for accident in now["accidents"].values()):
            return 0
        journal = set(self.column("SELECT event_id FROM journal_events"))
        missing = [event for event in events if event["id"] not in journal]
        for event in *missing, {"type": "confirm"}:
            self.plant.client.publish(EVENTS, json.dumps(event), 1)
        self.drain()
        return len(missing)


def fault_run(events, kills, seed):
    chance = random.Random(seed)
    history = random_events(PLANT, events, chance)
    for at in chance.sample(range(events - 50), events // 100):  # one in a hundred comes late
        history.insert(at + chance.randint(1, 50), history.pop(at))
    plan = ["kill"] * kills + ["broker restart", "database crash"] * (kills // 10 + 1)
    plan += ["freeze", "cut off"] * (kills // 20 + 1)
    chance.shuffle(plan)
    for _ in range(kills // 20 + 1):  # near the end: a gap has today's time, so all that follows it counts as late
        plan.insert(chance.randrange(len(plan) * 4 // 5, len(plan)), "session loss")
    with ExitStack() as stack:
        site, takeovers, announced = Site(stack), [], 0
        for number, fault in enumerate(plan):
            if fault == "session loss":
                site.drain()  # so that its announcement excuses no earlier loss
            victim = site.owner()
            [other] = set(site.links) - {victim}
            if fault not in ("session loss", "broker restart"):
                other.until(lambda other=other: "standby" in other.get("/readyz")[1])
            some = history[number * events // len(plan) : (number + 1) * events // len(plan)]
            for event in some:
                for _ in range(1 + (chance.random() < 0.01)):  # and one in a hundred is sent twice
                    site.plant.client.publish(EVENTS, json.dumps(event), 1)
            if fault == "session loss":
                site.lose_sessions()
                announced += site.confirm_if_asked(some)
                continue
            time.sleep(chance.uniform(0, events / len(plan) / 3000))  # strike while it is at work
            if fault == "broker restart":
                site.broker.stop(), site.broker.start()
            elif fault == "database crash":
                site.server.stop(), time.sleep(chance.uniform(0, 2)), site.server.start()
            else:
                takeovers.append((fault, _take_over(site, fault, victim, other)))
            time.sleep(1 if fault != "kill" else 0)

        site.plant.publish(EVENTS, last := {"id": "last", "type": "proof_test", "unit": "unit_0"})
        site.drain()
        live = site.snapshot()
        stored = [json.loads(line) for line in command("events", NAME, "--db", site.db).stdout.splitlines()]
        journal = Counter(event["id"] for event in stored)
        last["time"] = live["time"]
        (site.folder / "sent.jsonl").write_text("\n".join(map(json.dumps, [*history, last])))
        replayed = command("replay", PLANT, site.folder / "sent.jsonl", "--json", "--detail").stdout.splitlines()[-1]
        return Result(
            Counter(plan),
            announced,
            lost=sum(event["id"] not in journal for event in history),
            doubled=journal.total() - len(journal),
            false_gaps=sum(event["type"] == "gap" for event in stored) - plan.count("session loss"),
            equal_to_replay=_same(live, json.loads(replayed)),
            alerts_missed=_alerts_missed(site),
            takeover_seconds=takeovers,
        )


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
    figures = {
        "lost unannounced": result.lost,
        "lost with a session, and announced": result.lost_announced,
        "false gaps": result.false_gaps,
        "applied twice": result.doubled,
        "alerts not delivered": result.alerts_missed,
        "equal to replay": result.equal_to_replay,
    }
    for kind in "kill", "freeze", "cut off":
        figures[f"slowest takeover: {kind}"] = (
            f"{max(s for fault, s in result.takeover_seconds if fault == kind):.1f} s"
        )
    faults = ", ".join(f"{count} × {fault}" for fault, count in result.faults.items())
    report(f"Fault run: {arguments.events:,} events; {faults}", list(figures), [list(figures.values())])
    return any((result.lost, result.false_gaps, result.doubled, result.alerts_missed, not result.equal_to_replay))


if __name__ == "__main__":
    raise SystemExit(main())
