import pytest

from tests.brokers import Mosquitto, any_broker


@pytest.fixture
def broker(tmp_path):
    with any_broker(tmp_path) as running:
        yield running


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running
