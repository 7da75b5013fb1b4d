import pytest

from tests.deploy.rig import ShippedMosquitto


@pytest.fixture
def broker(request, tmp_path):
    server = ShippedMosquitto(tmp_path, **getattr(request, "param", {}))
    yield server
    server.close()
