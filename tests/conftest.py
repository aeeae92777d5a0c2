from pathlib import Path

import pytest

from tests.needs import setting


@pytest.fixture(scope="session")
def datasets():
    return Path(setting("CONFMATCH_DATASETS", "the folder that holds data/ and vectors/")).resolve()


@pytest.fixture(scope="session")
def aamas_2015(datasets):
    return datasets / "data/preflib/00037-00000001.cat"
