"""Any bytes give records or a clear error, and limits refuse before the work is done."""

import contextlib
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from assignments.formats.recognition.inputs import read_inputs
from assignments.formats.tables import zips
from assignments.formats.tables.source import Source
from assignments.planning.model.errors import BadInputError
from assignments.planning.people.identity import for_solving
from tests.builders import INSTANCE, busy_conference, workbook
from tests.formats.samples import HOTCRP, OPENREVIEW, SYSTEMS
from tests.formats.test_reading import BIDS, CAT, npy

SAMPLES = [
    *((name, text.encode()) for files in SYSTEMS.values() for name, text in files.items()),
    *(("in", text[:300].encode()) for text in (BIDS, CAT, *busy_conference(0))),
    ("in", json.dumps(INSTANCE).encode()),
    ("in", npy(np.eye(2))),
    ("in", workbook({"A": [["paper", "title"], [1, "One"]]})),
    ("in", zips.zipped({"bids.csv": BIDS})),
]
PIECES = [
    b"",
    b",",
    b'"',
    b"\n",
    b"\t",
    b"\0",
    b"\xff",
    b"{",
    b"<",
    b"-",
    b"9" * 30,
    b"1e999",
    b"\\ud800",
    b"\xc3\xa9",
]
SEEDED = settings(
    max_examples=1500,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


def assert_survives(name, data):
    try:
        merged = read_inputs([Source(name, data)])
    except BadInputError as error:
        message = str(error)
    else:
        records = for_solving(merged.with_scores())
        assert np.isfinite(records.affinity.value).all()
        message = f"{name} {merged.notes} {records.reviewers} {records.papers} {records.authors}"
    assert name in message
    assert "\0" not in message
    message.encode()


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
@SEEDED
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(
            st.floats(0, 1), st.integers(0, 8), st.sampled_from(PIECES) | st.binary(max_size=3)
        ),
        max_size=3,
    ),
)
def test_damaged_files(sample, edits):
    name, data = sample[0], bytearray(sample[1])
    for where, length, piece in edits:
        start = int(where * len(data))
        data[start : start + length] = piece
    assert_survives(name, bytes(data))


@settings(SEEDED, max_examples=300)
@given(st.binary(max_size=60) | st.text(max_size=60).map(str.encode))
def test_any_bytes(data):
    assert_survives("in", data)


@settings(SEEDED, max_examples=500)
@given(
    st.sampled_from([HOTCRP["data.json"], OPENREVIEW["edges.json"], json.dumps(INSTANCE)]),
    st.data(),
)
def test_json_with_any_value_anywhere(text, draw):
    def spoil(value):
        if not value or not isinstance(value, dict | list) or not draw.draw(st.integers(0, 4)):
            return draw.draw(JSON)
        key = draw.draw(
            st.sampled_from(list(value) if isinstance(value, dict) else range(len(value)))
        )
        value[key] = spoil(value[key])
        return value

    assert_survives("in", json.dumps(spoil(json.loads(text))).encode())


def claiming_a_size(size):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("bids.csv", BIDS)
        archive.filelist[0].file_size = size
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (claiming_a_size(2**30 + 1), "1,024 MB unzipped"),
        (zips.zipped(dict.fromkeys(map(str, range(5001)), "")), "5,000 files"),
        (zips.zipped({"inner.zip": zips.zipped({"bids.csv": BIDS})}), "a zip inside a zip"),
        (workbook({"A": {0: ["paper"], 1_000_000: [None] * 16_000 + [1]}}), "50,000,000 cells"),
        (b"paper" + b"," * 3000, "2,000 columns"),
        (
            b'<!DOCTYPE b [<!ENTITY x SYSTEM "file:///no/such/file">]><bids>&x;</bids>',
            "DOCTYPE or entities",
        ),
        (b'<!DOCTYPE b [<!ENTITY x "y">]><bids>&x;</bids>', "DOCTYPE or entities"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limits(data, message):
    with pytest.raises(BadInputError, match=message):
        read_inputs([Source("in", data)])


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    with contextlib.suppress(BadInputError):
        read_inputs([Source("in", npy(np.array([[Trap()]], dtype=object)))])
    assert not (tmp_path / "sprung").exists()
