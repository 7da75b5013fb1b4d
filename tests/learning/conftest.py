import pytest

from tests.support.plant_files import write
from tests.support.plants import write_plant


@pytest.fixture
def files(tmp_path):
    """files(plant, events): their paths, for a command. The events are plain data, or the text of a table."""

    def written(plant, events):
        if isinstance(events, str):
            history = write(tmp_path, "events.csv", events)
        else:
            history = write_plant(tmp_path, events, "events.json")
        return str(write_plant(tmp_path, plant)), str(history)

    return written
