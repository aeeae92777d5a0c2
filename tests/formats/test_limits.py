"""Input past a limit is refused before the work is done, and input at the limit is read."""

import gzip
import tracemalloc

import pytest

from assignments.formats import reading
from assignments.formats.recognition import inputs, joining
from assignments.formats.recognition.inputs import read_inputs
from assignments.formats.tables import table, zips
from assignments.formats.tables.source import Source
from assignments.planning.model.errors import BadInputError


def calls_of(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or real(*a, **k))
    return calls


def lines(header, row, count):
    return header + "".join(row.format(n) for n in range(1, count + 1))


@pytest.mark.parametrize(
    ("header", "row", "encoding"),
    [
        ("paper,reviewer,score\n", "{},kim,0.5\n", "utf-8"),
        ("paper,reviewer,score\r\n", "{},Zoë,0.5\r\n", "utf-16"),
        ("paper,reviewer,score\r", "{},kim,0.5\r", "utf-8"),
        ("paper,reviewer,score,title\n", '{},kim,0.5,"Two\nlines"\n', "utf-8"),
        ("", "p{}x,~Kim_Lee1,0.5\n", "utf-8"),
    ],
)
def test_rows_are_counted_before_they_are_read(monkeypatch, header, row, encoding):
    def read(count):
        return read_inputs([Source("scores.csv", lines(header, row, count).encode(encoding))])

    monkeypatch.setattr(table, "MAX_PAIRS", 200)
    assert len(read(200).with_scores().affinity) == 200
    made = calls_of(monkeypatch, reading.Builder, "pair")
    with pytest.raises(BadInputError, match=r"scores\.csv: the limit for a table is 200 rows"):
        read(201)
    assert not made


def test_a_gzip_file_past_the_limit_is_not_held_in_memory(monkeypatch):
    limit = 2**24
    monkeypatch.setattr(zips, "MAX_BYTES", limit)
    fits, long = (Source("a.gz", gzip.compress(b"x" * n, 1)) for n in (limit, limit + 1))
    assert len(zips.unpacked(fits).data) == limit
    tracemalloc.start()
    try:
        with pytest.raises(BadInputError, match="the limit for a file is 16 MB"):
            zips.unpacked(long)
        assert tracemalloc.get_traced_memory()[1] < limit / 2
    finally:
        tracemalloc.stop()


def test_the_size_that_a_gzip_file_states_is_not_trusted(monkeypatch):
    monkeypatch.setattr(zips, "MAX_BYTES", 1000)
    part = gzip.compress(b"x" * 400)
    assert zips.unpacked(Source("a.gz", part * 2)).data == b"x" * 800
    with pytest.raises(BadInputError, match="the limit for a file"):
        zips.unpacked(Source("a.gz", part * 3))
    with pytest.raises(BadInputError, match="cut short"):
        zips.unpacked(Source("a.gz", part[:-9]))


def test_gzip_files_in_a_zip_share_its_limit(monkeypatch):
    monkeypatch.setattr(inputs, "MAX_BYTES", 1000)
    files = {f"{n}.csv.gz": gzip.compress(b"x" * 400) for n in range(3)}
    with pytest.raises(BadInputError, match=r"all\.zip: the limit for a zip"):
        read_inputs([Source("all.zip", zips.zipped(files))])


@pytest.mark.parametrize(
    ("header", "row", "step"),
    [
        ("paper,title\n", "{0},Study {0}\n", (reading.Builder, "paper")),
        ("email,name\n", "r{0}@example.org,Kim {0}\n", (reading.Builder, "reviewer")),
        ("paper,reviewer,bid\n", "{},kim,yes\n", (joining, "absorb")),
        ("paper,reviewer,bid\n", "1,r{}@example.org,yes\n", (joining, "absorb")),
    ],
)
def test_reading_stops_at_one_paper_or_reviewer_too_many(monkeypatch, header, row, step):
    monkeypatch.setattr(reading, "MAX_COUNT", 20)
    records = read_inputs([Source("in.csv", lines(header, row, 20).encode())]).records
    assert max(len(records.papers), len(records.reviewers)) == 20
    calls = calls_of(monkeypatch, *step)
    with pytest.raises(BadInputError, match=r"in\.csv: the limit is 20 reviewers"):
        read_inputs([Source("in.csv", lines(header, row, 200).encode())])
    assert 20 <= len(calls) <= 22


def test_papers_that_the_list_lacks_do_not_count(monkeypatch):
    monkeypatch.setattr(reading, "MAX_COUNT", 20)
    papers = lines("paper,title\n", "{0},Study {0}\n", 20)
    scores = lines("paper,reviewer,score\n", "{},kim,0.5\n", 25)
    sources = [Source("papers.csv", papers.encode()), Source("scores.csv", scores.encode())]
    assert len(read_inputs(sources).records.papers) == 20
