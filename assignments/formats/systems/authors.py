"""A paper's authors, from whichever columns of its row name them."""

import re
from collections.abc import Callable, Mapping

from assignments.formats.tables import cells, lists
from assignments.formats.tables.table import Row, full_name
from assignments.planning.model.records import Author

_FOOTNOTE = re.compile(r"(?:(?<=[^\W\d_A-Z])|^)[0-9¹²³⁴-⁹][0-9¹²³⁴-⁹,*† ]{0,6}$")
AUTHOR_COLUMNS = ("author", "author_email", "author_first_name", "author_last_name")


def author_of(paper: str, name: str, email: str, affiliation: str, is_contact: bool) -> Author:
    """As a system exports one: too long a text is cut, and what is no address is dropped."""
    name, affiliation = cells.label(name[:254]), cells.label(affiliation[:254])
    return Author(paper, name, email if cells.is_email(email) else "", affiliation, is_contact)


def authors_in(
    row: Row, paper: str, places: Mapping[str, list[int]], is_known: Callable[[str], bool]
) -> list[Author]:
    """Names and addresses pair up where there are as many of each. Otherwise both are kept."""

    def filled(meaning: str) -> list[str]:
        texts = []
        for place in places[meaning]:
            if not cells.is_nothing(text := row.at(place)):
                row.refuse_error(text, meaning)
                texts.append(text)
        return texts

    named = [each for text in filled("author") for each in lists.people(text, is_known)]
    named = [found for each in named for found in _without_remarks(each, is_known)]
    has_split_names = places["author_first_name"] or places["author_last_name"]
    if has_split_names and (name := full_name(row, "author_first_name", "author_last_name")):
        named.append(lists.Person(name))
    addresses: list[str] = []
    for text in filled("author_email"):
        addresses += row.parsed(_addresses, text, "author_email") or ()
    if len(addresses) == len(named) and not any(each.email for each in named):
        paired = zip(named, addresses, strict=True)
        named = [lists.Person(each.name, own, each.affiliation) for each, own in paired]
    else:
        named += [lists.Person(email=address) for address in addresses]

    affiliations = [part for text in filled("author_affiliation") for part in text.split(";")]
    if len(affiliations) != len(named):
        affiliations = [";".join(affiliations)] * len(named)
    is_contact = row.get(cells.flag, "contact")
    return [
        Author(
            paper,
            each.name,
            each.email,
            each.affiliation or cells.label(place[:254]),
            is_contact=bool(is_contact) if len(named) == 1 else not number and bool(each.email),
        )
        for number, (each, place) in enumerate(zip(named, affiliations, strict=True))
    ]


def _without_remarks(author: lists.Person, is_known: Callable[[str], bool]) -> list[lists.Person]:
    """A name may end in its affiliation's number, or have a co-author in its brackets."""
    name, found = author.name, [author]
    if (" " in name or not name[:1].isalpha()) and _FOOTNOTE.search(name) and not is_known(name):
        found = [author._replace(name=_FOOTNOTE.sub("", name))]
    if author.affiliation:
        inside = lists.people(author.affiliation.removeprefix("with "), is_known)
        found += [each for each in inside if " " in each.name and is_known(each.name)]
    return [each for each in found if each.name or each.email]


def _addresses(text: str) -> list[str]:
    found = [each.strip("'.") for each in lists.ADDRESS.findall(text)]
    if not found or len(found) != text.count("@") or "{" in text or "}" in text:
        raise ValueError("whole addresses, such as ana@example.org")
    return found
