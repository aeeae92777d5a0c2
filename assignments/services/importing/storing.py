"""Store an import."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from django.db import transaction

from assignments.formats.recognition.merging import Merged
from assignments.models import (
    Authorship,
    Conference,
    Conflict,
    ExistingPair,
    Paper,
    PastWork,
    Person,
    Suggestion,
    Tag,
    Topic,
    Track,
)
from assignments.planning.model import records
from assignments.planning.model.records import Records
from assignments.services.common.editing import labels, relate, store_pairs
from assignments.services.common.queries import grouped, refresh_statistics
from assignments.services.common.statement_tables import STATEMENTS
from assignments.services.conference import identities, rule_data
from assignments.services.conference.people import note_new_addresses
from assignments.services.conference.roles import following_renames
from assignments.services.conference.scores import replace_scores, update_scores

from . import hotcrp_reviews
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
        self._save_removals()
        self.authors.store(self.former_authors)
        self._save_statements()
        papers = {each.id for each in self.given.papers}
        hotcrp_reviews.take_in(conference, self.merged.hotcrp, papers, self.declined)
        self._save_origins()
        self._save_dismissals()
        self._save_rule_tables()
        identities.refresh(conference)
        ids = [[each.id for each in side] for side in (self.given.reviewers, self.given.papers)]
        for name, is_replaced in self.scores.items():
            store = replace_scores if is_replaced else update_scores
            store(conference, name, ids[0], ids[1], self.merged.scores[name])
        statements = (model for model, _ in STATEMENTS.values())
        refresh_statistics(Person, Paper, Paper.topics.through, Authorship, *statements)

    def _save_rows(self, model: Any, rows: Sequence[Any]) -> None:
        conference, lists = self.conference, LISTS[model]
        stated = [row.updates for row in rows]
        tracks = labels(Track, conference, _names(stated, "track", "tracks"))
        topics = labels(Topic, conference, _names(stated, "topics", "avoided_topics"))
        tags = labels(Tag, conference, _names(stated, "tags"))
        for row in rows:
            row.conference = conference
            for name in row.updates.keys() - set(lists):
                value = row.updates[name]
                setattr(row, name, tracks[value] if name == "track" else value)
            if model is Person and row.max_load is not None and row.min_load is not None:
                row.min_load = min(row.min_load, row.max_load)  # as a run would read them
        changed = [row for row in rows if row.pk and row.updates]
        model.objects.bulk_create([row for row in rows if not row.pk], _BATCH)
        fields = {name for row in changed for name in row.updates} - set(lists)
        if fields:
            clamped = {"min_load"} if model is Person else set()
            model.objects.bulk_update(changed, fields | clamped, 200)
        for name in lists:
            known = {"tracks": tracks, "tags": tags}.get(name, topics)
            stating = (row for row in rows if name in row.updates)
            wanted = {row: {known[each] for each in row.updates[name]} for row in stating}
            relate(getattr(model, name), wanted)

    def _save_removals(self) -> None:
        """Nothing is deleted, so a later list can bring them back with their bids."""
        conference = self.conference
        conference.people.filter(source_id__in=self.leaving).update(is_reviewer=False)
        unlisted = conference.papers.filter(source_id__in=self.unlisted)
        unlisted.update(is_withdrawn=True, is_unlisted=True)

    def _save_past_work(self) -> None:
        people = [person for person, _ in self.past_work]
        PastWork.objects.filter(person__in=people, is_imported=True).delete()
        rows = (
            PastWork(person=person, title=title, abstract=abstract, is_imported=True)
            for person, works in self.past_work
            for title, abstract in works
        )
        PastWork.objects.bulk_create(rows, _BATCH)

    def _save_origins(self) -> None:
        if not self.conflict_origins:
            return
        rows = Conflict.objects.filter(paper__conference=self.conference)
        changed = grouped(
            (tuple(self.conflict_origins[r, p]), pk)
            for pk, r, p in rows.values_list("pk", "person__source_id", "paper__source_id")
            if (r, p) in self.conflict_origins
        )
        for origins, keys in changed.items():
            for start in range(0, len(keys), _BATCH):
                Conflict.objects.filter(pk__in=keys[start : start + _BATCH]).update(origins=origins)

    def _save_rule_tables(self) -> None:
        rule_data.store_groupings(self.conference, self.given.groupings)
        keys = dict(self.conference.people.values_list("source_id", "pk"))
        rule_data.store_separations((keys[one], keys[other]) for one, other in self.given.apart)

    def _save_dismissals(self) -> None:
        reason = "A file says that they are not the author."
        dismissal = {"reason": reason, "is_dismissed": True, "is_name_cleared": True}
        rows = (
            Suggestion(person=self.people[row], paper=self.papers[column], **dismissal)
            for row, column, _ in self.given.dismissed.rows()
        )
        store_pairs(Suggestion, rows, update=["is_dismissed", "is_name_cleared", "cleared_names"])

    def _save_statements(self) -> None:
        people = {person.source_id: person.pk for person in self.people}
        papers = {paper.source_id: paper.pk for paper in self.papers}
        for name, (writes, stale) in self.statements.items():
            model: Any
            model, field = STATEMENTS[name]
            model.objects.filter(pk__in=stale).delete()
            rows = (
                model(
                    person_id=people[r],
                    paper_id=papers[p],
                    is_imported=True,
                    **({field: value} if field else {}),
                )
                for (r, p), value in writes.items()
            )
            store_pairs(model, rows, update=[field or "is_own"])
        state = self.merged.hotcrp
        if (existing := self.given.existing) or state.lists_reviews:
            earlier = ExistingPair.objects.filter(paper__conference=self.conference)
            earlier.exclude(paper__source_id__in=state.withheld).delete()
            pairs = (
                ExistingPair(person_id=people[r], paper_id=papers[p], is_imported=True)
                for r, p in self.given.ids(existing.reviewer, existing.paper)
            )
            ExistingPair.objects.bulk_create(pairs, _BATCH)


def _names(stated: Iterable[dict[str, Any]], *fields: str) -> list[str]:
    values = (updates[field] for updates in stated for field in fields if field in updates)
    return [name for value in values for name in ([value] if isinstance(value, str) else value)]
