import io
import json
from dataclasses import replace

import numpy as np
import pytest

from assignments.formats.recognition.inputs import read_inputs
from assignments.formats.stored import snapshots
from assignments.formats.stored.instance import read_instance, write_instances
from assignments.formats.stored.results import read_assignment, write_assignment
from assignments.formats.tables.source import Source
from assignments.formats.tables.zips import zipped
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.records import Bid, Paper, Reviewer
from tests.builders import INSTANCE, busy_conference, records, sources, stated, workbook

BIDS = "paper,reviewer,bid,score\n7,Zoë,yes,0.5\n8,Zoë,conflict,\n8,bo,Unwilling,-1e-3\n"
CAT = """\
# DATA TYPE: cat
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 3
# NUMBER CATEGORIES: 3
# CATEGORY NAME 1: Yes
# CATEGORY NAME 2: Maybe
# CATEGORY NAME 3: No
# ALTERNATIVE NAME 1: Caches: Revisited
2: 1,{},{2, 3}
1: {},{1,3},{}
"""


def read(data, name="in.csv"):
    merged = read_inputs(sources((name, data)))
    return replace(merged, records=merged.with_scores())


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def test_a_table_of_pairs():
    said = stated(read(BIDS).records)
    assert said["bids"] == {("Zoë", "7"): Bid.EAGER, ("bo", "8"): Bid.UNWILLING}
    assert said["conflicts"] == {("Zoë", "8"): 1}
    assert said["affinity"] == {("Zoë", "7"): 0.5, ("bo", "8"): -0.001}


@pytest.mark.parametrize(
    "data",
    [
        BIDS.encode("utf-8-sig"),
        BIDS.encode("utf-16"),
        BIDS.replace("\n", "\r\n"),
        BIDS.replace("\n", "\r"),
        BIDS.replace(",", "\t"),
        BIDS.replace(",", ";").replace(".", ","),
        BIDS.replace(",", " , "),
        BIDS.replace("paper,reviewer", "Submission,BIDDER"),
        "Bids, second round\n\n" + BIDS + "\n,,,\n",
        BIDS + "7,Zoë,eager,0.50\n",
        BIDS.encode("cp1252"),
        BIDS.encode("utf-16-le"),
        BIDS.replace("7,", "7.0,").replace("ë", "e\u0308"),
        BIDS + BIDS,
        BIDS.replace("8,Zoë", "8E+00,ZOË").replace("7", "\N{FULLWIDTH DIGIT SEVEN}"),
        workbook(
            {
                "Bids": [
                    ["My bids"],
                    [],
                    ["Reviewer", "Paper", "Score", "Bid"],
                    ["Zoë", 7, 0.5, "yes"],
                    ["Zoë", 8, None, "conflict"],
                    ["bo", 8, -0.001, "no"],
                ]
            }
        ),
        zipped({"export/bids.csv": BIDS, "export/README": "Hello.", "__MACOSX/._bids.csv": b"\0"}),
    ],
    ids=lambda _: "",
)
def test_the_same_table_saved_another_way(data):
    assert stated(read(data).records) == stated(read(BIDS).records)


def test_lists_of_reviewers_and_papers_join_the_pairs():
    reading = read_inputs(
        sources(
            BIDS,
            "reviewer,name,tracks,quota,shoe size\nbo,Bo Lind,B; A,4,44\nZoë",
            'paper,title,track,reviews\n7,"Caches, Revisited",A,2\n8,,,',
        )
    )
    said = stated(reading.records)
    assert said["reviewers"] == {
        Reviewer("Zoë"),
        Reviewer("bo", "Bo Lind", tracks=("A", "B"), max_load=4, columns=(("shoe size", "44"),)),
    }
    assert said["papers"] == {Paper("7", "Caches, Revisited", track="A", reviews=2), Paper("8")}
    assert reading.notes == [
        "file2.csv: only rules can use the columns “shoe size”.",
        "Some reviewers serve in tracks that no paper is in: B.",
    ]


def test_scores_with_no_header_have_the_paper_first():
    reading = read("p7,ana,0.82\np8,ana,0\n")
    assert stated(reading.records)["affinity"] == {("ana", "p7"): 0.82, ("ana", "p8"): 0}
    assert "read as paper, reviewer, score" in reading.notes[0]


def test_bare_pairs_are_conflicts_only_in_a_file_named_so():
    assert len(read("paper,reviewer\n1,a", "Conflicts.csv").records.conflicts) == 1
    with pytest.raises(BadInputError, match="not what holds for them"):
        read("paper,reviewer\n1,a", "pairs.csv")


def test_preflib_repeats_ballots_and_reads_absence_as_a_conflict():
    reading = read(CAT)
    said = stated(reading.records)
    assert said["bids"] == {("1", "1"): 2, ("2", "1"): 2, ("3", "1"): 1, ("3", "3"): 1}
    assert said["conflicts"] == {("3", "2"): 1}
    assert Paper("1", "Caches: Revisited") in said["papers"]
    assert "“No” was read as no bid" in reading.notes[0]


def test_preflibs_no_is_a_refusal_beside_no_answer():
    bids = stated(read(CAT.replace("Maybe", "No answer")).records)["bids"]
    assert (bids["1", "2"], bids.get(("3", "1"))) == (Bid.UNWILLING, None)


def test_a_matrix_is_reviewers_by_papers():
    said = stated(read(npy(np.array([[0.5, np.nan, -1]], dtype=np.float32))).records)
    assert said["affinity"] == {("1", "1"): 0.5, ("1", "3"): -1}
    assert said["conflicts"] == {("1", "2"): 1}


def instance_with(**changes):
    return json.dumps(INSTANCE | changes)


def with_r2(**changes):
    reviewers = INSTANCE["reviewers"]
    return instance_with(reviewers=reviewers | {"r2": reviewers["r2"] | changes})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", ": the file is empty"),
        ("paper,reviewer,bid\n", ": no reviewer and no paper"),
        ("hello\nworld", ": ConfMatch does not know this table"),
        (b"PK\x03\x04\0\xff", ": the zip is damaged"),
        (b"%PDF\0\xff", ": this is not a text file"),
        (BIDS.encode() + b"9,\xe9a,yes,", ", row 5: the text is not UTF-8, .* Save it as"),
        (BIDS + "#REF!,bo,yes,", ", row 5: an ID has been lost"),
        (BIDS + "1.2E+11,bo,yes,", ", row 5: a spreadsheet has rounded the ID"),
        (BIDS + "9,bo,keen,", ", row 5: the bid is “keen”. Write eager"),
        (BIDS + "9,bo,,nan", ", row 5: the score is “nan”. Write a number"),
        (BIDS + "9,bo,,1e999", ", row 5: the score is “1e999”"),
        (BIDS + '9,bo,,"1,250"', ", row 5: .* no thousands separator"),
        (BIDS + "9,bo,,0,5", ", row 5: there are more than the table's 4 cells"),
        (BIDS + ",bo,yes,", ", row 5: the paper has no ID"),
        (BIDS + '9,"bo,yes,', ", row 5: a quotation mark is unmatched"),
        (BIDS + f"9,{'x' * 300},yes,", ", row 5: .* at most 254 characters"),
        (BIDS + "7,Zoë,maybe,", ", row 5: row 2 gives another bid for reviewer Zoë on paper 7"),
        ("paper,reviewer,score,affinity\n1,a,1,2", ", row 1: .* both name the score"),
        ("paper,bid\n1,yes", ": .* both a paper and a reviewer column"),
        ("reviewer,max_load\na,-1", ", row 2: the max load is “-1”"),
        ("reviewer,min_load,max_load\na,3,2", ", row 2: the min load is above"),
        ("paper,title\n1,A\n1,B", ", row 3: an earlier row gives “1” another title"),
        (CAT.replace("{1,3}", "{1,4}"), ", row 10: paper 4 is repeated or unknown"),
        (CAT.replace("{1,3}", "{1,1}"), ", row 10: paper 1 is repeated or unknown"),
        (CAT.replace("{1,3},{}", "{1,3"), ", row 10: write a count, a colon and 3 groups"),
        (CAT.replace("2: 1", "1: 1"), ", row 3: the header promises 3 voters, but there are 2"),
        (CAT.replace("2: 1", "999999999: 1"), ", row 9: this passes the limit"),
        (CAT.replace("Maybe", "Hmm"), ", row 6: the category is “Hmm”"),
        (CAT.replace("TYPE: cat", "TYPE: soc"), ", row 1: the data type is “soc”"),
        (npy(np.zeros(3)), r": this array has shape \(3,\)"),
        (npy(np.array([[None]])), ": this array has .* type object"),
        (npy(np.array([[0, 0], [0, np.inf]])), ", row 2: the score for paper 2 is infinite"),
        (npy(np.zeros((9, 9)))[:-8], ": the .npy file is damaged"),
        (npy(np.zeros((9, 9))).replace(b"(9, 9), }      ", b"(9999, 9999), }"), ": 9,999 by 9,999"),
        ('{\n"reviewers": ', ", row 2: not valid JSON"),
        ("[" * 100_000, ": the JSON nests too deeply"),
        ('{"papers": {}, "papers": {}}', ": the key “papers” appears twice"),
        (instance_with(cost=[]), ": the key “cost” is unknown"),
        (instance_with(version=2), ": version “2” needs a newer ConfMatch"),
        (instance_with(costs=[["r1", "p9", 1]]), ': entry 1 of "costs" is for a pair that nobody'),
        (instance_with(costs=[["r1", "p1", float("nan")]]), ": entry 1 .* has the cost “nan”"),
        (instance_with(locked=[["r1", "p1"]]), ": entry 1 .* is also ranked"),
        (with_r2(capacity=1.5), ": reviewer “r2” has the capacity “1.5”"),
        (with_r2(ranking=["p1"]), ": paper “p2” ranks reviewer “r2”, which does not rank it"),
        (with_r2(ranking=["p1", "p2", "p3"]), ": reviewer “r2” ranks paper “p3”, which is not"),
        (with_r2(ranking=["p1", "p2", "p1"]), ": reviewer “r2” ranks “p1” twice"),
        (with_r2(ranking=[["p1", "p2"]]), ": the ranking of reviewer “r2” .* no ties"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) and value[:1] in ":," else "",
)
def test_bad_input_names_the_file_the_row_and_the_fault(data, message):
    with pytest.raises(BadInputError, match=f"^in.csv{message}"):
        read(data)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("paper,reviewer,bid\n7,Zoë,no", "file1.csv and file3.csv give different bids for"),
        ("reviewer,quota\nbo,3", "file3.csv: another file gives “bo” a different max load"),
        (instance_with(), "file3.csv: an instance is a whole problem"),
    ],
)
def test_files_that_contradict_each_other_are_both_named(other, message):
    with pytest.raises(BadInputError, match=message):
        records(BIDS, "reviewer,name,quota\nbo,Bo,2", other)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Zoë Müller", "cp1252"),
        ("Łukasz", "cp1250"),
        ("Иван Петров", "cp1251"),
        ("田中さくら", "cp932"),
    ],
)
def test_a_legacy_code_page_is_read_with_a_note(name, encoding):
    reading = read(f"reviewer,name\n1,{name}".encode(encoding))
    assert reading.records.reviewers[0].name == name
    assert f"({encoding}). Check that" in reading.notes[0]


def test_an_unclear_code_page_is_asked_for():
    data = "reviewer,name\n1,김민준".encode("cp949")
    with pytest.raises(BadInputError, match="code page is unclear"):
        read(data)
    assert read_inputs([Source("in", data, encoding="cp949")]).records.reviewers[0].name == "김민준"


def test_an_id_that_looks_like_a_formula_is_written_as_text_and_read_back_whole():
    ids = ["=1+1", "@x", "-3", "'=1", "'tis", 'a,"b"']
    text = write_assignment(AssignedPair(each, "1", Bid.NEUTRAL, -0.5, False) for each in ids)
    assert text.splitlines()[1] == "1,'=1+1,neutral,-0.5,no,,"
    assert read_assignment(Source("out.csv", text.encode())) == [(each, "1") for each in ids]


def test_records_and_instances_survive_storage():
    given = records(*busy_conference(0))
    assert stated(snapshots.thaw_records(snapshots.freeze_records(given))[0]) == stated(given)

    named = read_instance(Source("in.json", instance_with(locked=[["r1", "p3"]]).encode()))
    written = json.loads(
        write_instances(snapshots.thaw_instances(snapshots.freeze_instances([named])))
    )
    extra = {"format": "confmatch-instance", "version": 1, "locked": [["r1", "p3"]]}
    assert written == INSTANCE | extra
