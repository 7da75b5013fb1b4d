import asyncio

from monitor.pipeline.step import Outcome
from monitor.service.mqtt.publisher import Publisher
from tests.support.plants import event, pumps
from tests.support.rig import Rig


class SlowConnection:
    """A connection that confirms nothing until it is told to."""

    def __init__(self, unanswered=0):
        self.unanswered, self.topics, self.confirmations = unanswered, [], []

    def publish(self, topic, payload, retain=False, qos=1, then=None):
        self.topics.append(topic.removeprefix("phf/pumps/"))
        self.confirmations += [then] if then else []


def test_alerts_go_first_and_once_and_figures_wait_for_a_busy_broker(tmp_path):
    rig = Rig(f"sqlite:///{tmp_path}/m.db", tmp_path, pumps())
    rig.send(event(None, "failure", "a"))
    rig.close()

    async def announce():
        publisher = Publisher("pumps", lambda: None)
        publisher.attach(busy := SlowConnection(unanswered=2000))
        publisher.announce(rig.outcome, rig.facility.view, 0, draining=False)
        assert busy.topics == ["alerts"]
        busy.unanswered = 0
        while len(busy.topics) < 2:
            await asyncio.sleep(0.01)
        assert busy.topics == ["alerts", "risk/no_flow"]

        busy.confirmations[0](None)
        publisher.attach(again := SlowConnection())
        publisher.announce(Outcome(alerts=rig.outcome.alerts), rig.facility.view, 0, draining=False)
        assert (again.topics, len(publisher.outbox), publisher.outbox.confirmed) == ([], 0, [1])

    asyncio.run(announce())
