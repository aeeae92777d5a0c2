"""Notice when a list gives known people or papers other IDs, which would move their conflicts."""

from collections.abc import Iterator, Sequence

from assignments.formats.mapping import OPEN, Mapping, Question
from assignments.formats.reading import Reading
from assignments.formats.tables.source import file_name, quoted
from assignments.planning.model.records import Paper, Reviewer
from assignments.planning.people.names import words_of

from .references import title_key


def questions_about(
    reading: Reading, reviewers: Sequence[Reviewer], papers: Sequence[Paper], mapping: Mapping
) -> list[Question]:
    """`reviewers` and `papers` are those that the conference already has."""
    key = mapping.key_for(reading.name)
    if not reading.is_typed or (key and mapping.files[key].skip is False):
        return []
    given = reading.records
    signs = [*_other_people(given.reviewers, reviewers), *_other_papers(given.papers, papers)]
    if not signs:
        return []
    text = (
        f"{reading.name}: {signs[0]}. Bids, conflicts and reviews stay with an ID. Restore the "
        "IDs or ignore their column, or say to read the table as it is."
    )
    own = key or file_name(reading.name)
    return [Question(text, {"files": {own: {"skip": OPEN}}})]


def _other_people(given: Sequence[Reviewer], known: Sequence[Reviewer]) -> Iterator[str]:
    by_id = {each.id: each for each in known}
    addresses = {each.email.lower() for each in known} - {""}
    for new in given:
        if (old := by_id.get(new.id)) is None or "@" in new.id:
            continue
        address = new.email.lower()
        if address and address in (old.email.lower(), *old.other_emails):
            continue
        if old.name and new.name:
            has_other_name = not set(words_of(old.name)) & set(words_of(new.name))
            is_another = has_other_name or (address in addresses and old.name != new.name)
        else:
            is_another = bool(old.email) and address in addresses
        if is_another:
            was, now = (quoted(each.name or each.email) for each in (old, new))
            yield f"reviewer {new.id} was {was}, and is {now} here"


def _other_papers(given: Sequence[Paper], known: Sequence[Paper]) -> Iterator[str]:
    titles = {paper.id: title_key(paper.title) for paper in known if paper.title}
    owners = {title: own_id for own_id, title in titles.items()}
    for paper in given:
        title = title_key(paper.title)
        if title and title in owners and titles.get(paper.id, title) != title:
            yield f"{quoted(paper.title)} was paper {owners[title]}, and is paper {paper.id} here"
