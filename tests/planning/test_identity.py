import random

import pytest

from assignments.planning.model.records import Author, Reviewer
from assignments.planning.people.identity import PERSON_ID, identify
from assignments.planning.people.names import name_keys


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("Ife Okoye", "OKOYE, Ifé", True),
        ("Prof. Dr. Ife N. Okoye", "Ife Okoye", True),
        ("Jörg Müller", "Joerg Mueller", True),
        ("Jörg Müller", "Jorg Muller", True),
        ("Łukasz Møller", "Lukasz Moller", True),
        ("Wei-Ming Chen", "Chen Weiming", True),
        ("Wei-Ming Chen", "Wei Ming Chen", True),
        ("王伟", "王 伟", True),
        ("김민준", "민준 김", True),
        ("Xue Li", "Xu Li", False),
        ("I. Okoye", "Ife Okoye", False),
        ("Okoye", "Okoye", False),
        ("王伟", "王芳", False),
    ],
)
def test_full_names(one, other, is_same):
    assert bool(name_keys(one) & name_keys(other)) == is_same


def test_links_chain_through_addresses_and_ids_in_any_order():
    people = [
        Reviewer("a", email="A@example.org"),
        Reviewer("b", ids=((PERSON_ID, "7"), ("easychair", "1"))),
        Reviewer("c", email="c@example.org", other_emails=("a@example.org",)),
        Reviewer("d", ids=(("easychair", "1"),)),
        Reviewer("~Ife_Okoye1"),
    ]
    authors = [
        Author("1", "Ife Okoye", "a@example.org", ids=((PERSON_ID, "7"),)),
        Author("2", "Okoye Ife"),
    ]
    for seed in range(10):
        for rows in (people, authors):
            random.Random(seed).shuffle(rows)
        known = identify(people, authors)
        assert known.human == dict.fromkeys("abc", "a")
        assert known.authored == {(each, "1") for each in "abc"}
        assert set(known.namesakes) == {
            *((r, "2") for r in "abc"),
            *(("~Ife_Okoye1", p) for p in "12"),
        }
