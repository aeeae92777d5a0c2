"""Find on the committee those whom a table keeps apart."""

from collections.abc import Sequence
from itertools import combinations

from assignments.formats.mapping import Question
from assignments.formats.reading import Reading
from assignments.formats.tables.source import quoted
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import MAX_APART, MAX_COUNT, Reviewer
from assignments.planning.model.wording import listed

from .directory import Directory


def pairs_apart(
    readings: Sequence[Reading], people: Directory, questions: list[Question]
) -> tuple[tuple[str, str], ...]:
    """As IDs. Whoever cannot be found for certain is asked about, and never passed over."""
    pairs: set[tuple[str, str]] = set()
    for reading in readings:
        for row, names in reading.apart:
            ids = set()
            for name in names:
                entry = people.find(Reviewer(name), "")
                found = [entry] if entry else people.find_by_name(Reviewer(name))
                if len(found) == 1:
                    ids.add(found[0].id)
                    continue
                fault = f"could be {listed(e.label for e in found)}" if found else "is no reviewer"
                text = f"{quoted(name)} {fault}. Write their address or ID, or take them out."
                questions.append(Question(f"{reading.name}, row {row}: {text}"))
            if len(ids) <= MAX_APART:
                pairs.update(combinations(sorted(ids), 2))
            if len(ids) > MAX_APART or len(pairs) > MAX_COUNT:
                raise BadInputError(
                    f"{reading.name}, row {row}: the limit is {MAX_APART} people in a row, and "
                    f"{MAX_COUNT:,} pairs in all. For colleagues, use the rule on institutions."
                )
    return tuple(sorted(pairs))
