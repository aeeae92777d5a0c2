"""BibTeX, and OpenReview's archives and submissions."""

import json

import pytest

from assignments.formats.recognition.inputs import read_inputs
from assignments.formats.systems.bibtex import read_bibtex
from assignments.formats.tables.source import Source
from assignments.formats.tables.zips import zipped
from assignments.planning.model.errors import BadInputError
from confmatch.cli import main
from tests.builders import records, sources, stated

BIBTEX = r"""
Exported on a Tuesday.
@string{venue = "Workshop on Caches"}
@Article{one, TITLE = {{GPU} Caches f{\"u}r
      $\alpha$-Nets \& \emph{Trees}},
  abstract = "We save 30% of \textbf{reads} & writes.", booktitle = venue}
@comment{nothing}
@inproceedings{one, title = "The Same <i>Key</i> &amp; {\textless}1", title = {Again}}
@proceedings{volume, title = {Proceedings of the Workshop}}
@misc{untitled, year = 2020}
@book{two, title = {Plain 5% more}, abstract = {Broken \textbf}}
"""


def lines(*notes):
    return "".join(
        json.dumps({"id": f"n{n}", "content": own}) + "\n" for n, own in enumerate(notes)
    )


def test_bibtex_as_people_export_it():
    works, n_untitled = read_bibtex(Source("my.bib", BIBTEX.encode("utf-16")))
    assert works == [
        (
            "GPU Caches für \N{GREEK SMALL LETTER ALPHA}-Nets & Trees",
            "We save 30% of reads & writes.",
        ),
        ("The Same Key & <1", ""),
        ("Plain 5% more", "Broken"),
    ]
    assert n_untitled == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "@misc{a, title={A}}\n\n@misc{b, title={B,\n@misc{c, title={C}}",
            "my.bib: the entry on line 3",
        ),
        ("Ruiz, A. (2020). Caches.", "no entry with a title"),
        ("@misc{a, title={A}}\n" * 201, "201 entries, and the limit is 200"),
        ("%" * 2**21 + "\n", "limit for BibTeX is 2 MB"),
    ],
    ids=["unclosed", "prose", "many", "large"],
)
def test_bad_bibtex_names_the_place_and_the_cure(text, message):
    with pytest.raises(BadInputError, match=message):
        read_bibtex(Source("my.bib", text.encode()))


ARCHIVES = {
    "archives/~Ana_Ruiz1.jsonl": lines({"title": "Caches", "abstract": None}, {"title": ""}),
    "archives/~Ana_Ruiz2.jsonl": lines(
        {"title": {"value": "Graphs"}, "abstract": {"value": "Cuts"}}
    ),
    "archives/~Bo_Li1.jsonl": "",
    "archives/cy@example.org.bib": "@misc{a, title = {Votes}}",
}
SUBMISSIONS = {
    "a": {"id": "a", "content": {"title": "On caches", "authorids": ["~Bo_Li1", "~Al_Else1"]}},
    "b": {"id": "b", "content": {"title": "On graphs", "authorids": {"value": ["cy@example.org"]}}},
}


def test_each_archive_is_the_past_work_of_exactly_the_reviewer_that_it_is_named_for():
    committee = "reviewer\n~Ana_Ruiz1\n~Bo_Li1\ncy@example.org"
    merged = read_inputs(sources(("data.zip", zipped(ARCHIVES)), committee))
    assert {each.id: each.past_work for each in merged.records.reviewers} == {
        "~Ana_Ruiz1": (("Caches", ""),),
        "~Bo_Li1": (),
        "cy@example.org": (("Votes", ""),),
    }
    assert "~Ana_Ruiz2" in (notes := " ".join(merged.notes))
    assert "1 work with no title" in notes


def test_the_authors_of_submissions_are_in_conflict():
    given = records(*ARCHIVES.items(), ("submissions.json", json.dumps(SUBMISSIONS)))
    assert set(stated(given)["conflicts"]) == {("~Bo_Li1", "a"), ("cy@example.org", "b")}
    assert not given.namesakes


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (
            ("~Ana_Ruiz1.jsonl", lines({"title": "A"}) + '{"id": 1'),
            r"~Ana_Ruiz1.jsonl, row 2: this is no note",
        ),
        (
            ("~Ana_Ruiz1.jsonl", lines({"title": ["A"]})),
            "row 1: a title or an abstract is not text",
        ),
        (("ana.jsonl", lines({"title": "A"})), "whose papers are these"),
    ],
)
def test_a_bad_archive_stops_the_work(file, message):
    with pytest.raises(BadInputError, match=message):
        records(file)


@pytest.mark.parametrize("is_one_file", [True, False])
def test_the_command_takes_openreviews_folder_as_it_is(tmp_path, is_one_file):
    apart = {f"submissions/{name}.jsonl": json.dumps(own) for name, own in SUBMISSIONS.items()}
    together = {"submissions.json": json.dumps(SUBMISSIONS)}
    for name, text in (ARCHIVES | (together if is_one_file else apart)).items():
        (path := tmp_path / "data" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert main(["affinity", str(tmp_path / "data"), f"--out={tmp_path}/scores.csv"]) == 0
    rows = (line.split(",") for line in (tmp_path / "scores.csv").read_text().split()[1:])
    assert {(p, r) for p, r, score in rows if float(score)} == {
        ("a", "~Ana_Ruiz1"),
        ("b", "~Ana_Ruiz2"),
    }
