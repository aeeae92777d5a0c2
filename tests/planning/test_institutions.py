import pytest

from assignments.planning.people.institutions import grouped_as

GROUPS = [
    ["MIT", "M.I.T.", "Massachusetts Institute of Technology", "MIT CSAIL"],
    ["Oxford University", "University of Oxford", "Dept. of Statistics, Univ. of Oxford, UK"],
    ["Oxford Brookes University"],
    ["TU München", "Technische Universität Muenchen", "Technical University of Munich", "TUM"],
    ["Indian Institute of Technology Delhi", "IIT Delhi"],
    ["Indian Institute of Technology, Bombay", "IIT Bombay"],
    ["Imperial College London", "Imperial College"],
    ["University College London", "UCL"],
    ["Pennsylvania State University", "Penn State University", "Penn State"],
    ["University of Pennsylvania", "UPenn"],
    ["ETH Zürich", "ETHZ", "ETH"],
    ["University of Hong Kong", "HKU"],
    ["University of York"],
    ["York University"],
    ["University of California, Berkeley", "UC Berkeley", "Berkeley"],
    ["University of California, San Diego"],
    [
        "Carnegie Mellon University",
        "Carnegie Mellon Univeristy",
        "CMU",
        "Carnegie Melon University",
        "carnegie mellon",
    ],
]


def test_spellings_join_and_neighbours_do_not():
    names = grouped_as("affiliation", [each for group in GROUPS for each in group])
    assert [len({names[each] for each in group}) for group in GROUPS] == [1] * len(GROUPS)
    assert len(set(names.values())) == len(GROUPS)


@pytest.mark.parametrize("column", ["affiliation", "country"])
def test_what_says_nothing_is_unknown(column):
    assert set(grouped_as(column, ["", "N/A", "none", "Unknown", "-"]).values()) == {()}


def test_someone_may_be_at_two_places():
    names = grouped_as("affiliation", ["Acme; Lund University", "Lund University", "Acme Inc."])
    assert set(names["Acme; Lund University"]) == {*names["Lund University"], *names["Acme Inc."]}


def test_countries_go_by_name_or_code():
    names = grouped_as("country", ["US", "U.S.A.", "United States", "UK", "gb", "Austria"])
    assert sorted(set(names.values())) == [("Austria",), ("United Kingdom",), ("United States",)]


def test_a_code_that_is_also_a_small_word_is_a_country():
    names = grouped_as("country", ["DE", "IN", "AT", "LA", "Germany"])
    assert (len(set(names.values())), names["DE"], all(names.values())) == (4, ("Germany",), True)
