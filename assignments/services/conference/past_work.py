"""The past work that describes reviewers."""

from collections.abc import Iterable

from django.db import transaction

from assignments.eligibility import authored
from assignments.formats.systems.bibtex import MAX_WORKS, read_bibtex
from assignments.formats.tables.source import Source
from assignments.models import Conference, PastWork, Person
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted
from assignments.planning.people.names import words_of


def add_bibtex(reviewer: Person, sources: Iterable[Source]) -> str:
    """All of it or nothing. Returns what happened, in words."""
    lists = list(map(read_bibtex, sources))
    works = [work for each in lists for work in each.works]
    n_added = add_works(reviewer, works)
    text = f"Added {counted(n_added, 'paper')}."
    if n_known := len(works) - n_added:
        text += f" {counted(n_known, 'was', 'were')} already listed."
    if n_untitled := sum(each.n_untitled for each in lists):
        text += f" Passed over {counted(n_untitled, 'entry', 'entries')} with no title."
    return text


@transaction.atomic
def add_works(reviewer: Person, works: Iterable[tuple[str, str]]) -> int:
    """Returns how many were new. A title that is already listed can still gain its abstract."""
    rows = list(reviewer.past_work.all())
    known, new = {_title_key(row.title): row for row in rows}, []
    for title, abstract in works:
        key = _title_key(title)
        if (row := known.get(key)) is None:
            known[key] = PastWork(person=reviewer, title=title, abstract=abstract)
            new.append(known[key])
        elif abstract and not row.abstract:
            row.abstract = abstract
            if row.pk:
                row.save(update_fields=["abstract"])
    if new and (total := sum(not row.is_imported for row in rows) + len(new)) > MAX_WORKS:
        raise BadInputError(
            f"That would make {total} papers, and the limit is {MAX_WORKS}. Remove some first."
        )
    PastWork.objects.bulk_create(new)
    return len(new)


def count_described(conference: Conference) -> dict[str, int]:
    """How many reviewers have past work, only their own submissions, or neither."""
    everyone = set(conference.people.reviewers().values_list("pk", flat=True))
    given = PastWork.objects.filter(person__conference=conference)
    with_work = everyone & set(given.values_list("person", flat=True).distinct())
    written = authored(paper__conference=conference)
    authors = {person for rows in written for person in rows.values_list("person", flat=True)}
    return {
        "past_work": len(with_work),
        "submissions": len(everyone & authors - with_work),
        "neither": len(everyone - authors - with_work),
    }


def _title_key(title: str) -> str:
    return " ".join(words_of(title)) or title
