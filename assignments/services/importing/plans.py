"""What an import would change. Edits made here always stay."""

from collections import Counter, defaultdict
from typing import Any

from assignments.formats.recognition.merging import Known, Merged
from assignments.formats.tables import cells
from assignments.models import (
    Conference,
    Conflict,
    Paper,
    Person,
    Removal,
)
from assignments.planning import records
from assignments.planning.errors import BadInputError
from assignments.planning.panel import label_key
from assignments.planning.records import Pair, is_stated
from assignments.planning.wording import folded, listed
from assignments.services.common.statement_tables import STATEMENTS

_EXAMPLES = 8
LISTS = {Person: ("tracks", "topics", "avoided_topics", "tags"), Paper: ("topics",)}
_NAMES = {"reviewer_ranks": "Reviewers' ranks", "paper_ranks": "Papers' ranks"}


def known_in(conference: Conference) -> Known:
    """Those who only wrote papers are no reviewers to match, but those dropped here still are."""
    people = [
        p for p in conference.people.all() if p.is_reviewer or "is_reviewer" in p.edited_fields
    ]
    papers = dict(conference.papers.values_list("source_id", "title"))
    return Known(
        [
            records.Reviewer(
                p.source_id,
                email=p.email,
                role=p.role,
                other_emails=tuple(p.other_emails),
                ids=tuple(map(tuple, p.external_ids)),
            )
            for p in people
        ],
        list(papers),
        lists_reviewers=any(person.name or person.email for person in people),
        lists_papers=any(papers.values()),
    )


class ImportPlan:
    """Building one writes nothing. Each row in `people` and `papers` carries its `updates`."""

    def __init__(self, conference: Conference, merged: Merged) -> None:
        self.conference, self.merged, self.given = conference, merged, merged.records
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.examples: dict[str, list[str]] = defaultdict(list)
        self.notes = list(merged.notes)
        if conference.is_instance or (
            self.given.strict and (conference.papers.exists() or conference.people.exists())
        ):
            raise BadInputError(
                "An instance file is a whole problem, and shares a conference with no other file. "
                "Create a new conference for it."
            )
        self.people = self._match_people()
        known = {
            p.source_id: p
            for p in conference.papers.select_related("track").prefetch_related("topics")
        }
        self.papers = [
            self._compare("Papers", known.get(p.id) or Paper(source_id=p.id), p)
            for p in self.given.papers
        ]
        self.statements = {name: self._compare_statements(name) for name in STATEMENTS}
        self._count_the_rest()

    def summary(self) -> dict[str, Any]:
        return {
            "files": self.merged.files,
            "changes": [
                {"what": what, "examples": self.examples[what]}
                | {
                    fate: counts[fate]
                    for fate in ("added", "changed", "removed", "unchanged", "kept")
                }
                for what, counts in self.counts.items()
            ],
            "notes": self.notes,
        }

    def _match_people(self) -> list[Person]:
        everyone = list(self.conference.people.prefetch_related(*LISTS[Person]))
        by_id = {person.source_id: person for person in everyone}
        outsiders = {
            p.email.lower(): p
            for p in everyone
            if not p.is_reviewer and "is_reviewer" not in p.edited_fields
        }
        people = []
        for each in self.given.reviewers:
            # An author who joins the committee is the same person, under the committee's ID.
            person = by_id.get(each.id) or outsiders.pop((each.email or each.id).lower(), None)
            people.append(self._compare("Reviewers", person or Person(source_id=each.id), each))
        absent = {
            folded(p.name)
            for p in set(everyone) - {p for p in people if p.pk}
            if p.is_reviewer and p.name
        }
        if twins := [
            r.name
            for r, p in zip(self.given.reviewers, people, strict=True)
            if not p.pk and folded(r.name) in absent
        ]:
            self.notes.append(
                f"New, but named like someone already here: {listed(twins)}. If only an address "
                "changed, change it on the committee page first, or they will be here twice."
            )
        return people

    def _compare(self, what: str, row: Any, record: records.Reviewer | records.Paper) -> Any:
        stated = {name: value for name, value in vars(record).items() if is_stated(value)}
        stated["source_id"] = stated.pop("id")
        stated.pop("past_work", None)
        if isinstance(row, Person):
            ids = {*stated.pop("ids", ()), *map(tuple, row.external_ids)}
            stated |= {"is_reviewer": True, "external_ids": sorted(map(list, ids))}
            if not row.email and cells.is_email(record.id):
                stated.setdefault("email", record.id)
        differing = {
            name: value
            for name, value in stated.items()
            if not row.pk or _differs(row, name, value)
        }
        kept = sorted(differing.keys() & set(row.edited_fields))
        updates = {name: value for name, value in differing.items() if name not in kept}
        shown = sorted(updates.keys() - {"external_ids"})
        self._count(
            what, "added" if not row.pk else "changed" if shown else "kept" if kept else "unchanged"
        )
        if row.pk and shown:
            self._example(what, f"{row}: new {listed(shown)}".replace("_", " "))
        if kept:
            self._example(what, f"{row}: {listed(kept)} kept as edited here".replace("_", " "))
        vars(row)["updates"] = updates
        return row

    def _compare_statements(self, name: str) -> tuple[dict[Pair, int], list[int]]:
        """The values to write, and the keys of the imported rows that the files now leave out."""
        (model, field), table = STATEMENTS[name], self.given.tables()[name]
        what = _NAMES.get(name, name.capitalize())
        given = dict(
            zip(self.given.ids(table.reviewer, table.paper), table.value.tolist(), strict=True)
        )
        # A ranking is one statement, and so are all of a reviewer's bids in some formats.
        end = int(name == "paper_ranks")
        restated = (
            {pair[end] for pair in given}
            if name in _NAMES
            else self.merged.all_bids_of
            if name == "bids"
            else set()
        )
        if not given and not restated:
            return {}, []
        ends = ("person__source_id", "paper__source_id")
        rows = model.objects.filter(paper__conference=self.conference)
        stored = {
            (r, p): rest
            for r, p, *rest in rows.values_list(*ends, "pk", "is_imported", field or "is_own")
        }
        removals = Removal.objects.filter(
            paper__conference=self.conference, kind=model._meta.model_name
        )
        removed = set(removals.values_list(*ends))
        ranked_here = {
            pair[end]
            for pair, (_, imported, _) in stored.items()
            if name in _NAMES and not imported
        }

        writes = {}
        for pair, value in given.items():
            _, imported, old = stored.get(pair, (None, True, None))
            if (
                model is Conflict and old
            ):  # once a file confirms it, its reviewer cannot withdraw it
                fate = "changed"
            elif pair in stored and (not field or old == value):
                fate = "unchanged"
            elif not imported or pair in removed or pair[end] in ranked_here:
                fate = "kept"
                self._example(what, f"Reviewer {pair[0]} on paper {pair[1]} stays as edited here")
            else:
                fate = "changed" if pair in stored else "added"
            self._count(what, fate)
            if fate in ("added", "changed"):
                writes[pair] = value
        stale = [
            pk
            for pair, (pk, imported, _) in stored.items()
            if imported and pair[end] in restated and pair not in given
        ]
        self._count(what, "removed", len(stale))
        return writes, stale

    def _count_the_rest(self) -> None:
        tables = set(self.conference.score_tables.current().values_list("name", flat=True))
        for name, scores in self.merged.scores.items():
            self._count(f"Scores in {name}", "changed" if name in tables else "added", len(scores))
        if self.merged.scores and (others := tables - self.merged.scores.keys()):
            self.notes.append(
                f"These scores add to those in {listed(others)}. "
                "The affinity page weighs or removes each."
            )
        authored = {
            paper.source_id
            for paper in self.conference.papers.filter(authorships__isnull=False).only(
                "source_id", "conference"
            )
        }
        edited = {paper.source_id for paper in self.papers if "authors" in paper.edited_fields}
        for author in self.given.authors:
            self._count(
                "Authors",
                "kept"
                if author.paper in edited
                else "changed"
                if author.paper in authored
                else "added",
            )
        self._count("Name matches dismissed", "added", len(self.given.dismissed))
        self._count("Past work", "added", sum(len(each.past_work) for each in self.given.reviewers))
        self._count(
            "Pairs already assigned, kept for comparison", "added", len(self.given.existing)
        )

    def _count(self, what: str, fate: str, number: int = 1) -> None:
        if number:
            self.counts[what][fate] += number

    def _example(self, what: str, text: str) -> None:
        if len(self.examples[what]) < _EXAMPLES:
            self.examples[what].append(text)


def _differs(row: Any, name: str, value: Any) -> bool:
    old = getattr(row, name)
    if name in LISTS[type(row)]:
        return {label_key(label.name) for label in old.all()} != set(map(label_key, value))
    if name in ("track", "email", "role"):
        return label_key(str(old or "")) != label_key(value)
    return bool(old != value)
