"""A seeded fault run: two daemons on one PostgreSQL, with kills, freezes, broker restarts and database crashes."""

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
from tests.support.servers import Mosquitto, Postgres, eventually

PLANT, NAME = CASES / "fixed" / "plant.yaml", "plant-12"


class Result(NamedTuple):
    faults: Counter
    lost: int
    doubled: int
    equal_to_replay: bool
    alerts_missed: int
    takeover_seconds: list


def fault_run(events, kills, seed):
    chance = random.Random(seed)
    history = random_events(PLANT, events, chance)
    for at in chance.sample(range(events - 50), events // 100):  # one in a hundred comes late
        history.insert(at + chance.randint(1, 50), history.pop(at))
    plan = ["kill"] * kills + ["broker restart", "database crash"] * (kills // 10 + 1) + ["freeze"] * (kills // 20 + 1)
    chance.shuffle(plan)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.callback((broker := Mosquitto(folder / "broker")).stop)
        stack.callback((server := Postgres()).remove)
        db = server.new_database()
        daemons = [Daemon(folder, "--plant", PLANT, "--db", db, "--broker", broker.url) for _ in range(2)]
        for daemon in daemons:
            stack.callback(daemon.stop, signal.SIGKILL)
        plant = stack.enter_context(closing(Plant(broker.port, f"phf/{NAME}/alerts")))

        def owner(among=daemons):
            ready = eventually(lambda: [d for d in among if d.get("/readyz")[0] == 200], 120, among[0].log)
            return ready[0]

        takeovers, sent = [], []
        for number, fault in enumerate(plan):
            victim = owner()
            other = daemons[victim is daemons[0]]
            other.until(lambda other=other: "standby" in other.get("/readyz")[1])
            for event in history[number * events // len(plan) : (number + 1) * events // len(plan)]:
                for _ in range(1 + (chance.random() < 0.01)):  # and one in a hundred is sent twice
                    sent.append(plant.client.publish(f"phf/{NAME}/events", json.dumps(event), 1))
            time.sleep(chance.uniform(0, events / len(plan) / 3000))  # strike while it is at work
            began = time.monotonic()
            if fault == "broker restart":
                broker.stop(), broker.start()
            elif fault == "database crash":
                server.stop(), time.sleep(chance.uniform(0, 2)), server.start()
            else:
                victim.stop(signal.SIGKILL) if fault == "kill" else victim.process.send_signal(signal.SIGSTOP)
                owner([other])
                takeovers.append((fault, time.monotonic() - began))
                victim.start() if fault == "kill" else victim.process.send_signal(signal.SIGCONT)
            time.sleep(1 if fault != "kill" else 0)

        last = {"id": "last", "type": "proof_test", "unit": "unit_0"}
        plant.publish(f"phf/{NAME}/events", last)

        def drained():
            status, text = owner().get(f"/api/v1/facilities/{NAME}")
            return status == 200 and json.loads(text)["event_id"] == "last" and json.loads(text)

        live = eventually(drained, 600)
        journal = Counter(json.loads(line)["id"] for line in command("events", NAME, "--db", db).stdout.splitlines())
        (folder / "sent.jsonl").write_text("\n".join(map(json.dumps, [*history, last | {"time": live["time"]}])))
        replayed = json.loads(
            command("replay", PLANT, folder / "sent.jsonl", "--json", "--detail").stdout.splitlines()[-1]
        )
        return Result(
            Counter(plan),
            lost=sum(event["id"] not in journal for event in history),
            doubled=journal.total() - len(journal),
            equal_to_replay=_same(live, replayed),
            alerts_missed=_alerts_missed(db, plant),
            takeover_seconds=takeovers,
        )


def _same(live, replayed):
    def numbers(snapshot):
        yield from (accident["probability"] for accident in snapshot["accidents"].values())
        for event in snapshot["basic_events"].values():
            yield from (event[key] or 0 for key in ("probability", "wear", "t_left"))

    close = all(abs(a - b) <= 1e-9 * abs(b) for a, b in zip(numbers(live), numbers(replayed), strict=True))
    return close and all(live[key] == replayed[key] for key in ("situation", "out_of_service"))


def _alerts_missed(db, plant):
    import psycopg

    with psycopg.connect(db, autocommit=True) as connection:
        eventually(lambda: not connection.execute("SELECT 1 FROM alerts WHERE NOT published").fetchone())
        stored = {json.loads(payload)["alert_id"] for (payload,) in connection.execute("SELECT payload FROM alerts")}
    assert stored
    for _ in range(100):
        if not (missed := stored - {alert["alert_id"] for alert in plant.objects(f"phf/{NAME}/alerts")}):
            break
        time.sleep(0.2)
    return len(missed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=100_000)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    result = fault_run(**vars(arguments))
    slowest = {kind: max(s for fault, s in result.takeover_seconds if fault == kind) for kind in ("kill", "freeze")}
    report(
        f"Fault run: {arguments.events:,} events; " + ", ".join(f"{n} × {fault}" for fault, n in result.faults.items()),
        ["lost", "applied twice", "alerts not delivered", "equal to replay", "slowest takeover: kill", "freeze"],
        [
            [
                result.lost,
                result.doubled,
                result.alerts_missed,
                result.equal_to_replay,
                *(f"{s:.1f} s" for s in slowest.values()),
            ]
        ],
    )
    return bool(result.lost or result.doubled or result.alerts_missed or not result.equal_to_replay)


if __name__ == "__main__":
    raise SystemExit(main())
