import pytest

from tests.brokers import any_broker


@pytest.fixture
def broker(tmp_path):
    with any_broker(tmp_path) as started:
        yield started


@pytest.fixture
def config(broker):
    return {"mqtt": {"port": broker.port}, "engine": {"refit_seconds": 0.2}}
