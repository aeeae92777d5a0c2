"""Store an import."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction

from assignments.formats.recognition.merging import Merged
from assignments.models import (
    Authorship,
    Conference,
    ExistingPair,
    Paper,
    PastWork,
    Person,
    Suggestion,
    Tag,
    Topic,
    Track,
)
from assignments.planning import records
from assignments.planning.records import Records
from assignments.services.common.editing import labels, relate
from assignments.services.common.queries import refresh_statistics
from assignments.services.common.statement_tables import STATEMENTS
from assignments.services.conference import identities
from assignments.services.conference.people import note_new_addresses
from assignments.services.conference.roles import following_renames
from assignments.services.conference.scores import update_scores

from .plans import LISTS, ImportPlan

_BATCH = 2000


@transaction.atomic
def store_records(conference: Conference, given: Records, scores_name: str) -> None:
    scores = {scores_name: given.affinity} if given.affinity else {}
    Import(conference, Merged(replace(given, affinity=records.PairTable.of()), scores)).apply()


class Import(ImportPlan):
    """Build and apply it inside one `change`, so that the plan cannot go stale."""

    def apply(self) -> None:
        conference = self.conference
        conference.is_instance = self.given.strict
        conference.save(update_fields=["is_instance"])
        addresses = {
            row.pk: row.email for row in self.people if row.pk and "email" in vars(row)["updates"]
        }
        with following_renames(conference):
            self._save_rows(Person, self.people)
        note_new_addresses(addresses)
        self._save_rows(Paper, self.papers)
        self._save_past_work()
        self._save_authors()
        self._save_statements()
        self._save_dismissals()
        identities.refresh(conference)
        ids = [[each.id for each in side] for side in (self.given.reviewers, self.given.papers)]
        for name, scores in self.merged.scores.items():
            update_scores(conference, name, ids[0], ids[1], scores)
        refresh_statistics(
            Person, Paper, Paper.topics.through, Authorship, *(m for m, _ in STATEMENTS.values())
        )

    def _save_rows(self, model: Any, rows: Sequence[Any]) -> None:
        conference, lists = self.conference, LISTS[model]
        stated = [row.updates for row in rows]
        tracks = labels(Track, conference, _names(stated, "track", "tracks"))
        topics = labels(Topic, conference, _names(stated, "topics", "avoided_topics"))
        tags = labels(Tag, conference, _names(stated, "tags"))
        for row in rows:
            row.conference = conference
            for name in row.updates.keys() - set(lists):
                setattr(
                    row, name, tracks[row.updates[name]] if name == "track" else row.updates[name]
                )
            if model is Person and row.max_load is not None and row.min_load is not None:
                row.min_load = min(row.min_load, row.max_load)  # as a run would read them
        changed = [row for row in rows if row.pk and row.updates]
        model.objects.bulk_create([row for row in rows if not row.pk], _BATCH)
        fields = {name for row in changed for name in row.updates} - set(lists)
        if fields:
            model.objects.bulk_update(
                changed, fields | ({"min_load"} if model is Person else set()), 200
            )
        for name in lists:
            known = {"tracks": tracks, "tags": tags}.get(name, topics)
            own = {
                row: {known[each] for each in row.updates[name]}
                for row in rows
                if name in row.updates
            }
            relate(getattr(model, name), own)

    def _save_past_work(self) -> None:
        stated = {
            person: r.past_work
            for person, r in zip(self.people, self.given.reviewers, strict=True)
            if r.past_work
        }
        PastWork.objects.filter(person__in=stated, is_imported=True).delete()
        PastWork.objects.bulk_create(
            (
                PastWork(person=p, title=title, abstract=abstract, is_imported=True)
                for p, own in stated.items()
                for title, abstract in own
            ),
            _BATCH,
        )

    def _save_authors(self) -> None:
        papers = {p.source_id: p for p in self.papers if "authors" not in p.edited_fields}
        authors = [author for author in self.given.authors if author.paper in papers]
        if not authors:
            return
        # Any entry with their address will do, since `identities` joins it to the others.
        everyone = sorted(self.conference.people.all(), key=lambda person: person.is_reviewer)
        by_id = {person.source_id: person for person in everyone}
        by_email = {person.email.lower(): person for person in everyone if person.email}
        rows = []
        for author in authors:
            details = {name: getattr(author, name) for name in identities.AUTHOR_DETAILS}
            key = author.email.lower() or f"author {author.name} {author.affiliation}"[:254].strip()
            if key not in by_email and key not in by_id:
                by_id[key] = Person(
                    conference=self.conference, source_id=key, is_reviewer=False, **details
                )
            rows.append(
                Authorship(
                    person=by_email.get(key) or by_id[key],
                    paper=papers[author.paper],
                    is_contact=author.is_contact,
                    is_imported=True,
                    external_ids=author.ids,
                    **details,
                )
            )
        Person.objects.bulk_create([person for person in by_id.values() if not person.pk], _BATCH)
        Authorship.objects.filter(paper__in={papers[author.paper] for author in authors}).delete()
        Authorship.objects.bulk_create(rows, _BATCH, ignore_conflicts=True)

    def _save_dismissals(self) -> None:
        Suggestion.objects.bulk_create(
            (
                Suggestion(
                    person=self.people[row],
                    paper=self.papers[column],
                    reason="A file says that they are not the author.",
                    is_dismissed=True,
                    is_name_cleared=True,
                )
                for row, column, _ in self.given.dismissed.rows()
            ),
            _BATCH,
            update_conflicts=True,
            unique_fields=["person", "paper"],
            update_fields=["is_dismissed", "is_name_cleared"],
        )

    def _save_statements(self) -> None:
        people, papers = (
            {row.source_id: row.pk for row in rows} for rows in (self.people, self.papers)
        )
        for name, (writes, stale) in self.statements.items():
            model: Any
            model, field = STATEMENTS[name]
            model.objects.filter(pk__in=stale).delete()
            model.objects.bulk_create(
                (
                    model(
                        person_id=people[r],
                        paper_id=papers[p],
                        is_imported=True,
                        **({field: value} if field else {}),
                    )
                    for (r, p), value in writes.items()
                ),
                _BATCH,
                update_conflicts=True,
                unique_fields=["person", "paper"],
                update_fields=[field or "is_own"],
            )
        if existing := self.given.existing:
            ExistingPair.objects.filter(paper__conference=self.conference).delete()
            pairs = self.given.ids(existing.reviewer, existing.paper)
            ExistingPair.objects.bulk_create(
                (
                    ExistingPair(person_id=people[r], paper_id=papers[p], is_imported=True)
                    for r, p in pairs
                ),
                _BATCH,
            )


def _names(stated: Iterable[dict[str, Any]], *fields: str) -> list[str]:
    values = (own[field] for own in stated for field in fields if field in own)
    return [name for value in values for name in ([value] if isinstance(value, str) else value)]
