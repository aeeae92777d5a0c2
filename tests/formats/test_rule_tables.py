"""The tables of people to keep apart, and of spellings."""

import pytest

from assignments.planning.model.errors import BadInputError
from tests.builders import records, workbook

PEOPLE = "reviewer,name,email\n1,Ana Ruiz,ana@x.org\n2,Bo Li,bo@x.org\n3,Cy Roe,cy@x.org\n"
BIDS = "paper,reviewer,bid\n1,1,eager\n"


@pytest.mark.parametrize(
    "file",
    [
        ("keep_apart.csv", "1,2\n"),
        ("Keep apart.csv", "Reviewer 1;Reviewer 2;Reason\nAna Ruiz;BO@x.org;married\n"),
        ("apart.tsv", "reviewer_a\treviewer_b\nRuiz, Ana\tBo Li <bo@x.org>\n"),
        ("notes.csv", "reviewer,keep apart from\n2,ana@x.org\n3,\n"),
        ("book.xlsx", workbook({"Separate": [["person", "other"], [1, 2]]})),
    ],
)
def test_two_people_are_found_however_they_are_written(file):
    assert records(PEOPLE, BIDS, file).apart == (("1", "2"),)


def test_a_row_is_a_group_but_a_column_pairs_its_owner_and_leaves_the_committee_whole():
    assert len(records(PEOPLE, BIDS, ("apart.csv", "1,2,3")).apart) == 3
    given = records(
        "reviewer,name,Not together with,max_load\n1,Ana,2; 3,4\n2,Bo,,\n3,Cy,,\n", BIDS
    )
    assert given.apart == (("1", "2"), ("1", "3"))
    assert [each.max_load for each in given.reviewers] == [4, None, None]


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (("apart.csv", "1,2\n1,Dee Fox\n"), "apart.csv, row 2: “Dee Fox” is no reviewer. Write"),
        (("apart.csv", "1,2\n3,\n"), "apart.csv, row 2: “3” stands alone"),
        (("g.csv", "country,grouped_as\nUK,A\nuk,B\n"), "g.csv, row 3: an earlier row groups"),
    ],
)
def test_faults_name_the_row(file, message):
    with pytest.raises(BadInputError, match=message):
        records(PEOPLE, BIDS, file)
