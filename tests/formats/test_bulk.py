"""The fast reader of large tables gives what the row reader gives, or stands aside."""

import pytest

from assignments.formats.recognition import blocks
from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.formats.systems import bulk, plain
from assignments.planning.model.errors import BadInputError
from tests.builders import stated

HEADER = "paper,reviewer,score\n"
REGULAR = {
    "numbers as IDs": HEADER + "007,1,0.5\n7,1,0.25\n007,02,1e-3\n",
    "words for no value": HEADER + "NA,True,0.5\nTrue,False,-2\n",
    "stray spaces and Excel's IDs": HEADER + "843.0, ann ,0.5\n12,Zoë,1\n",
    "semicolons": "Score;Reviewer;Paper\r\n0.1;a;1\r\n0.7;b;1\r\n",
    "a byte-order mark and no last line end": f"\ufeff{HEADER}1,a,0.5\n\n2,a,1",
    "bids": "paper,reviewer,bid\n1,a,Yes\n2,a, maybe\n1,b,conflict\n2,b,\n3,b,neutral\n4,b,-\n",
    "a bid that is not understood": "paper,reviewer,bid\n1,a,yes\n2,a,hmm\n3,a,no\n",
    "bids on another scale": "paper,reviewer,bid\n1,a,1\n2,a,4\n",
    "quoted cells": '"paper","reviewer","score"\r\n"1","a","0.5"\r\n2," b",1\r\n',
    "quoted addresses": 'paper,email,bid\n1,"Ana@example.org","yes"\n2,"bo@example.org",""\n',
    "quoted names": '\ufeff"paper"|"name"|"score"\n1|"Ruiz, Ana"|1\n2|"Bo Li"|2\n',
}
IRREGULAR = {
    "a quotation mark inside a cell": HEADER + '1,a"b,1\n2,"c""d",1\n',
    "a space before a quotation mark": HEADER + '1, "a",1\n',
    "text after a quotation mark": HEADER + '1,"a"b,1\n',
    "an unmatched quotation mark": HEADER + '1,"a,1\n2,b,1\n',
    "a quoted address that is none": 'paper,email,score\n1,"a@example.org",1\n1,"b@c@d",1\n',
    "a quoted name with two spaces": 'paper,name,score\n1,"Ana  Ruiz",1\n',
    "one ID in two spellings": HEADER + "843.0,a,0.5\n843,b,1\n",
    "a pair twice": HEADER + "1,a,0.5\n1,a,0.7\n",
    "an empty score": HEADER + "1,a,\n2,a,1\n",
    "an empty ID": HEADER + "1,,1\n2,a,1\n",
    "a lost ID": HEADER + "1,null,1\n",
    "an infinite score": HEADER + "1,a,inf\n",
    "a long row": HEADER + "1,a,0,5\n2,a,1\n",
    "decimal commas": "paper;reviewer;score\n1;a;0,5\n",
}


def scores_in(path):
    try:
        records = read_inputs(open_inputs([path])).with_scores()
    except BadInputError as error:
        return str(error)
    return stated(records)


@pytest.mark.parametrize("name", REGULAR | IRREGULAR)
def test_both_readers_agree(name, tmp_path, monkeypatch):
    path = tmp_path / "scores.csv"
    path.write_text((REGULAR | IRREGULAR)[name], newline="")
    by_row, results = scores_in(path), []

    def watched(*arguments):
        results.append(bulk.read_in_bulk(*arguments))
        return results[-1]

    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    monkeypatch.setattr(plain, "read_in_bulk", watched)
    assert scores_in(path) == by_row
    assert any(each is not None for each in results) == (name in REGULAR)


@pytest.mark.parametrize("gap", ["\n", ",,\n", "\r\n"])
def test_a_second_table_is_found_below_a_large_one(gap, tmp_path, monkeypatch):
    (path := tmp_path / "scores.csv").write_bytes(
        f"{HEADER}1,a,0.5\n2,a,0.5\n{gap}paper,reviewer,conflict\n1,a,yes\n".encode()
    )
    by_row = scores_in(path)
    monkeypatch.setattr(blocks, "_LARGE", 0)
    assert scores_in(path) == by_row
    assert read_inputs(open_inputs([path])).records.conflicts
