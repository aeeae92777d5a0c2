"""What only rules read: how spellings are grouped, other columns, and who is kept apart."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from django.db.models import Count, Q, QuerySet

from assignments.models import Conference, Grouping, Person, Separation
from assignments.planning.model import records
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import MAX_APART
from assignments.planning.model.wording import listed
from assignments.planning.people.institutions import Spelling, spellings_of
from assignments.services.common.changes import Actor, change, only


def groupings_of(conference: Conference) -> tuple[records.Grouping, ...]:
    rows = conference.groupings.order_by("pk").values_list("column", "spelling", "names")
    return tuple(records.Grouping(*row) for row in rows)


def spellings(conference: Conference, column: str) -> list[Spelling]:
    """The committee's, each with what the rules take it for."""
    texts = conference.people.reviewers().values_list(column, flat=True)
    return spellings_of(column, texts, groupings_of(conference))


def count_unknown(conference: Conference) -> dict[str, tuple[int, int]]:
    """For affiliation and country: for how many reviewers it is empty, and of how many."""
    empty = {name: Count("pk", Q(**{name: ""})) for name in records.GROUPED_COLUMNS}
    counts = conference.people.reviewers().aggregate(
        everyone=Count("pk"), **{f"no_{name}": count for name, count in empty.items()}
    )
    return {name: (counts[f"no_{name}"], counts["everyone"]) for name in empty}


def column_names(conference: Conference) -> list[str]:
    """The headings of the committee's other columns, each in one spelling."""
    rows = conference.people.reviewers().values_list("columns", flat=True)
    headings = sorted({heading for columns in rows for heading in columns}, reverse=True)
    return sorted({label_key(heading): heading for heading in headings}.values(), key=label_key)


def regroup(
    conference: Conference, column: str, spelling: str, names: str | None, actor: Actor
) -> None:
    """No names make the spelling unknown, and None leaves it to ConfMatch again."""
    with change(conference, actor, only(conference)) as log:
        if names is None:
            _same_spelling(conference, [records.Grouping(column, spelling, "")]).delete()
        else:
            store_groupings(conference, [records.Grouping(column, spelling, names)])
        now = "automatically" if names is None else f"as “{names}”" if names else "as unknown"
        log(f"Grouped the {column} “{spelling}” {now}.")


def store_groupings(conference: Conference, given: Sequence[records.Grouping]) -> None:
    _same_spelling(conference, given).delete()
    rows = (Grouping(conference=conference, **each._asdict()) for each in given)
    Grouping.objects.bulk_create(rows, batch_size=2000)


def _same_spelling(conference: Conference, given: Iterable[records.Grouping]) -> QuerySet[Grouping]:
    keys = {(each.column, each.spelling.casefold()) for each in given}
    rows = conference.groupings.values_list("pk", "column", "spelling")
    same = [pk for pk, column, spelling in rows if (column, spelling.casefold()) in keys]
    return conference.groupings.filter(pk__in=same)


def separations(conference: Conference) -> QuerySet[Separation]:
    return Separation.objects.filter(person__conference=conference).order_by("pk")


def pairs_apart(conference: Conference) -> tuple[tuple[str, str], ...]:
    """As IDs, each pair in order."""
    rows = separations(conference).values_list("person__source_id", "other__source_id")
    return tuple(sorted((min(row), max(row)) for row in rows))


def set_apart(
    conference: Conference, people: Iterable[Person], actor: Actor, *, apart: bool
) -> None:
    """Keep each two of them apart, or no longer."""
    people = set(people)
    if not 2 <= len(people) <= MAX_APART:
        raise BadInputError(f"Name at least 2 different people, and at most {MAX_APART}.")
    with change(conference, actor) as log:
        if apart:
            store_separations(combinations((each.pk for each in people), 2))
        else:
            Separation.objects.filter(person__in=people, other__in=people).delete()
        verb = "Listed" if apart else "No longer listed"
        log(f"{verb} {listed(map(str, people))} to stay apart.")


def store_separations(keys: Iterable[tuple[int, int]]) -> None:
    rows = (Separation(person_id=min(pair), other_id=max(pair)) for pair in keys)
    Separation.objects.bulk_create(rows, batch_size=2000, ignore_conflicts=True)
