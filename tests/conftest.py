import gc
from pathlib import Path

import pytest

from assignments.planning.scoring.sentence_model import ModelUnavailableError, SentenceModel
from tests.hotcrp.stand_in import StandIn, example
from tests.needs import missing, setting

SLOW = ("live", "test_lives.py", "assigning")  # folders and files, the slowest first


def _slowness(item):
    return next((place for place, name in enumerate(SLOW) if name in item.path.parts), len(SLOW))


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Tests that share a server, a browser or a file's fixtures go to the same process. The slow
    ones start first, so that no core waits for them at the end."""
    for item in items:
        shared = [
            name
            for name in ("server", "postgresql_server", "live_server")
            if name in item.fixturenames
        ]
        item.add_marker(pytest.mark.xdist_group(shared[0] if shared else item.path.stem))
    yield
    items.sort(key=_slowness)


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would walk all that was imported
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def datasets():
    return Path(setting("CONFMATCH_DATASETS", "the folder that holds data/ and vectors/")).resolve()


@pytest.fixture(scope="session")
def aamas_2015(datasets):
    return datasets / "data/preflib/00037-00000001.cat"


@pytest.fixture(scope="session")
def sentence_model():
    """The real one, which is downloaded once."""
    try:
        return SentenceModel()
    except ModelUnavailableError as error:
        return missing(str(error))


@pytest.fixture
def hotcrp(monkeypatch):
    """A stand-in for one. The client does not wait between its attempts."""
    monkeypatch.setattr("assignments.hotcrp.client.Client.wait", lambda client, seconds: None)
    server = StandIn(example())
    yield server
    server.stop()
