"""Bring each paper's authors up to date. No author, and no address, is lost on the way."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from assignments.models import Authorship, Conference, Paper, Person, Removal
from assignments.planning.model.records import Author
from assignments.planning.people.identity import is_same_author
from assignments.services.common.queries import grouped
from assignments.services.conference.identities import AUTHOR_DETAILS, as_authors

_BATCH = 2000


class AuthorChanges:
    """`dropped` names, by key, the imported authors whom the files no longer give."""

    def __init__(self, conference: Conference, papers: Sequence[Paper], given: Sequence[Author]):
        self.conference = conference
        self.counts: Counter[str] = Counter()
        self.dropped: dict[int, str] = {}
        # For each paper that changes: all of its authors, each with the row that held them.
        self._lists: list[tuple[Paper, list[tuple[Author, Authorship | None]]]] = []
        if not given:
            return
        rows = Authorship.objects.filter(paper__conference=conference).order_by("pk")
        stored = grouped((a.paper, (a, row)) for a, row in zip(as_authors(rows), rows, strict=True))
        removals = Removal.objects.filter(paper__conference=conference, kind="authorship")
        struck = grouped(
            (each.paper_id, Author("", each.person.name, each.person.email))
            for each in removals.select_related("person")
        )
        by_paper = grouped((author.paper, author) for author in given)
        for paper in papers:
            if authors := by_paper[paper.source_id]:
                self._compare(paper, authors, stored[paper.source_id], struck[paper.pk])

    def store(self, removed: Sequence[int]) -> None:
        """Call it once the papers and the reviewers are saved."""
        Authorship.objects.filter(pk__in=removed).delete()
        if not self._lists:
            return
        # Any entry with their address will do, since `identities` joins it to the others.
        everyone = sorted(self.conference.people.all(), key=lambda person: person.is_reviewer)
        by_id = {person.source_id: person for person in everyone}
        by_email = {person.email.lower(): person for person in everyone if person.email}
        rows, gone = [], set(removed)
        for paper, authors in self._lists:
            for author, old in authors:
                if old and old.pk in gone:
                    continue
                details = {name: getattr(author, name) for name in AUTHOR_DETAILS}
                key = author.reviewers[0] if author.reviewers else _key(author)
                person = by_id[key] if author.reviewers else by_email.get(key) or by_id.get(key)
                if person is None:
                    person = by_id[key] = Person(
                        conference=self.conference, source_id=key, is_reviewer=False, **details
                    )
                rows.append(
                    Authorship(
                        person=person,
                        paper=paper,
                        is_contact=author.is_contact,
                        is_imported=old.is_imported if old else True,
                        external_ids=author.ids,
                        **details,
                    )
                )
        Person.objects.bulk_create([person for person in by_id.values() if not person.pk], _BATCH)
        Authorship.objects.filter(paper__in=[paper for paper, _ in self._lists]).delete()
        Authorship.objects.bulk_create(rows, _BATCH, ignore_conflicts=True)

    def _compare(
        self,
        paper: Paper,
        given: list[Author],
        stored: list[tuple[Author, Authorship]],
        struck: list[Author],
    ) -> None:
        """`struck` are those whom a chair took off this paper."""
        is_edited = "authors" in paper.edited_fields
        names_contact = not is_edited and any(author.is_contact for author in given)
        left = {row: replace(author, is_contact=row.is_contact) for author, row in stored}
        authors: list[tuple[Author, Authorship | None]] = []
        fates = []
        for author in given:
            same = [row for row, old in left.items() if is_same_author(author, old)]
            if same:
                row = min(same, key=lambda row: left[row].email.lower() != author.email.lower())
                old = left.pop(row)
                is_contact = author.is_contact if names_contact else old.is_contact
                new = _completed(author, old, is_contact)
                authors.append((new, row))
                fates.append("unchanged" if new == old else "changed")
            elif any(is_same_author(author, other) for other in struck):
                fates.append("kept")
            else:
                new = replace(author, is_contact=author.is_contact and names_contact)
                authors.append((new, None))
                fates.append("added")
        for row, old in left.items():
            authors.append((replace(old, is_contact=old.is_contact and not names_contact), row))
            if row.is_imported and not is_edited:
                self.dropped[row.pk] = f"{old.name or old.email} on paper {paper.source_id}"
        self.counts.update(fates)
        if {"added", "changed"} & set(fates):
            self._lists.append((paper, authors))


def _completed(new: Author, old: Author, is_contact: bool) -> Author:
    """What the file says, and what it leaves out as it was known."""
    has_new_address = new.email.lower() not in ("", old.email.lower())
    return replace(
        new,
        **{name: getattr(new, name) or getattr(old, name) for name in AUTHOR_DETAILS},
        is_contact=is_contact,
        reviewers=new.reviewers or (() if has_new_address else old.reviewers),
        ids=old.ids if set(new.ids) <= set(old.ids) else new.ids,
    )


def _key(author: Author) -> str:
    return author.email.lower() or f"author {author.name} {author.affiliation}"[:254].strip()
