import random
from itertools import product

from paho.mqtt.client import topic_matches_sub

from monitor.feeds.filters import without_overlap


def test_only_overlapping_filters_are_merged():
    assert without_overlap(["a/b", "a/b", "a/+", "c/d", "e/+/x", "e/y/+", "f", "f/#"]) == ("a/+", "c/d", "e/+/+", "f/#")


def test_every_wanted_topic_matches_exactly_one_filter():
    draw = random.Random(1)
    topics = ["/".join(("p", *levels)) for n in range(4) for levels in product("abc", repeat=n)]
    for _ in range(200):
        filters = [
            "/".join(["p", *draw.choices("ab+", k=draw.randrange(4)), *["#"] * (draw.random() < 0.2)])
            for _ in range(draw.randint(1, 5))
        ]
        merged = without_overlap(filters)
        for topic in topics:
            wanted = any(topic_matches_sub(f, topic) for f in filters)
            assert wanted <= sum(topic_matches_sub(f, topic) for f in merged) <= 1, (filters, topic)
