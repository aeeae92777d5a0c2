from pathlib import Path

import pytest

from assignments.planning.scoring.sentence_model import ModelUnavailableError, SentenceModel
from tests.hotcrp.stand_in import StandIn, example
from tests.needs import missing, setting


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
