"""What an import would change. Edits made here always stay."""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet

from assignments.formats.reading import updated_columns
from assignments.formats.recognition.merging import Known, Merged
from assignments.formats.systems.hotcrp_bulk import seats_in_words
from assignments.formats.tables import cells
from assignments.models import (
    Conference,
    ExistingPair,
    Paper,
    PastWork,
    Person,
    Suggestion,
    hidden_papers,
)
from assignments.planning.model import records
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Pair, PairTable, is_stated
from assignments.planning.model.wording import counted, folded, listed
from assignments.planning.people.names import name_keys
from assignments.services.common.queries import grouped, pair_ids
from assignments.services.common.statement_tables import STATEMENTS
from assignments.services.conference import rule_data
from assignments.services.conference.scores import count_shared

from . import hotcrp_reviews
from .authors import AuthorChanges
from .removals import Removals, papers_gone, reviewers_gone
from .statements import StatementChanges

_EXAMPLES = 8
_FATES = ("added", "changed", "removed", "unchanged", "kept")
_DECLINED = "Reviews that left HotCRP, taken as declined"
LISTS = {Person: ("tracks", "topics", "avoided_topics", "tags"), Paper: ("topics",)}
_NAMES = {
    "marks": "Locks and other marks",
    "reviewer_ranks": "Reviewers' ranks",
    "paper_ranks": "Papers' ranks",
}


def known_in(conference: Conference) -> Known:
    """Those who only wrote papers are no reviewers to match, but those dropped here still are."""
    everyone = conference.people.all()
    people = [p for p in everyone if p.is_reviewer or "is_reviewer" in p.edited_fields]
    rows = conference.papers.values_list("source_id", "title", "track__name")
    papers = [records.Paper(own_id, title, track=track or "") for own_id, title, track in rows]
    return Known(
        [
            records.Reviewer(
                p.source_id,
                p.name,
                email=p.email,
                role=p.role,
                other_emails=tuple(p.other_emails),
                ids=tuple(map(tuple, p.external_ids)),
            )
            for p in people
        ],
        papers,
        lists_reviewers=any(person.name or person.email for person in people),
        lists_papers=any(paper.title for paper in papers),
    )


class ImportPlan:
    """Building one writes nothing. Each row in `people` and `papers` carries its `updates`."""

    def __init__(
        self,
        conference: Conference,
        merged: Merged,
        remove: Collection[str] = (),
        spared: Collection[str] = (),
    ) -> None:
        """`remove` names what should go if the files no longer hold it, as `Removals` takes it.

        What is stated of the `spared` papers is never offered for that.
        """
        self._spared = {*spared, *merged.hotcrp.withheld}
        self.conference, self.merged, self.given = conference, merged, merged.records
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.examples: dict[str, list[str]] = defaultdict(list)
        self.notes, self.removals = list(merged.notes), Removals(remove)
        if conference.is_instance or (
            self.given.strict and (conference.papers.exists() or conference.people.exists())
        ):
            raise BadInputError(
                "An instance file is a whole problem, and shares a conference with no other file. "
                "Create a new conference for it."
            )
        self.people = self._match_people()
        stored = conference.papers.select_related("track").prefetch_related("topics")
        known = {paper.source_id: paper for paper in stored}
        self.papers = [
            self._compare("Papers", known.get(p.id) or Paper(source_id=p.id), p)
            for p in self.given.papers
        ]
        self._gone = reviewers_gone(conference, merged), papers_gone(conference, merged)
        self.leaving = self._offer("reviewers", "Reviewers", self._gone[0])
        self.unlisted = self._offer("papers", "Papers", self._gone[1])
        self.conflict_origins: dict[Pair, list[str]] = {}
        self.statements = {name: self._compare_statements(name) for name in STATEMENTS}
        self.scores = self._compare_scores()
        self.authors = AuthorChanges(conference, self.papers, self.given.authors)
        for fate, number in self.authors.counts.items():
            self._count("Authors", fate, number)
        self.former_authors = self._offer("authors", "Authors", self.authors.dropped)
        self.past_work = self._compare_past_work()
        self._count_rule_tables()
        cleared = Suggestion.objects.filter(is_name_cleared=True)
        self._count_pairs("Name matches dismissed", self.given.dismissed, cleared)
        self._count_pairs("Pairs already assigned", self.given.existing, ExistingPair.objects.all())
        self.declined = hotcrp_reviews.gone_by(conference, merged)
        self._count(_DECLINED, "added", len(self.declined))
        for seat in self.declined:
            self._example(_DECLINED, seats_in_words([seat]))
        if own := set(hidden_papers.current().values()) & {paper.id for paper in self.given.papers}:
            self.notes.append(
                f"What the files say of paper {listed(own)} is stored too, but not shown to you."
            )

    def summary(self) -> dict[str, Any]:
        return {
            "files": self.merged.files,
            "changes": [
                {"what": what, "examples": self.examples[what]}
                | {fate: counts[fate] for fate in _FATES}
                for what, counts in self.counts.items()
            ],
            "notes": self.notes,
            "removals": self.removals.summary(),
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
        unmatched = set(everyone) - {p for p in people if p.pk}
        absent = {folded(p.name) for p in unmatched if p.is_reviewer and p.name}
        new = (r for r, p in zip(self.given.reviewers, people, strict=True) if not p.pk)
        if twins := [r.name for r in new if folded(r.name) in absent]:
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
            _add_other_addresses(row, stated)
            if "columns" in stated:
                stated["columns"] = dict(updated_columns(row.sorted_columns, stated["columns"]))
        elif row.is_unlisted and record.id in self.merged.listed.get("papers", ()):
            stated = {"is_withdrawn": False, "is_unlisted": False} | stated
        differing = {name: v for name, v in stated.items() if not row.pk or _differs(row, name, v)}
        kept = sorted(differing.keys() & set(row.edited_fields))
        updates = {name: value for name, value in differing.items() if name not in kept}
        if "name" in updates and name_keys(row.name) - name_keys(updates["name"]):
            updates["other_names"] = sorted({*row.other_names, row.name})
        shown = sorted(updates.keys() - {"external_ids", "is_unlisted", "other_names"})
        fate = "added" if not row.pk else "changed" if shown else "kept" if kept else "unchanged"
        is_withdrawn_now = row.pk and updates.get("is_withdrawn")
        self._count(what, "removed" if is_withdrawn_now else fate)
        if is_withdrawn_now:
            self._example(what, f"{row}: withdrawn, as the file says")
        elif row.pk and shown:
            changes = [_as_change(name, updates[name]) for name in shown if name != "columns"]
            new_cells = updates.get("columns", {}).items()
            changes += [f"{h} now “{cell}”" for h, cell in new_cells if row.columns.get(h) != cell]
            self._example(what, f"{row}: {listed(changes)}")
        if kept:
            self._example(what, f"{row}: {listed(kept)} kept as edited here".replace("_", " "))
        vars(row)["updates"] = updates
        return row

    def _compare_statements(self, name: str) -> tuple[dict[Pair, int], list[int]]:
        """The values to write, and the keys of the imported rows that go."""
        what = _NAMES.get(name, name.capitalize())
        changes = StatementChanges(self.conference, self.merged, name)
        self.conflict_origins |= changes.origins
        for fate, number in changes.counts.items():
            self._count(what, fate, number)
        for text in changes.examples():
            self._example(what, text)
        # What is stated of a reviewer or a paper that goes is kept, in case they come back.
        offers = {
            pk: label
            for pk, (reviewer, paper), label in changes.no_longer_given()
            if reviewer not in self._gone[0]
            and paper not in self._gone[1]
            and paper not in self._spared
        }
        return changes.writes, [*changes.stale, *self._offer(name, what, offers)]

    def _compare_scores(self) -> dict[str, bool]:
        """For each table that changes, whether it loses the pairs that its file no longer lists."""
        tables = {table.name: table for table in self.conference.score_tables.current()}
        ids = [[each.id for each in side] for side in (self.given.reviewers, self.given.papers)]
        changing, n_lacking = {}, {}
        for name, scores in self.merged.scores.items():
            n_shared = n_same = 0
            if name in tables:
                n_shared, n_same = count_shared(tables[name], ids[0], ids[1], scores)
            what = f"Scores in {name}"
            self._count(what, "added", len(scores) - n_shared)
            self._count(what, "changed", n_shared - n_same)
            self._count(what, "unchanged", n_same)
            if n_same < len(scores):
                changing[name] = False
            if name in tables and n_shared < tables[name].size:
                n_lacking[name] = tables[name].size - n_shared
        labels = {name: f"{counted(n, 'score')} in {name}" for name, n in n_lacking.items()}
        for name in self.removals.offer("scores", labels):
            self._count(f"Scores in {name}", "removed", n_lacking[name])
            changing[name] = True
        if self.merged.scores and (others := tables.keys() - self.merged.scores.keys()):
            self.notes.append(
                f"These scores add to those in {listed(others)}. "
                "The affinity page weighs or removes each."
            )
        return changing

    def _compare_past_work(self) -> list[tuple[Person, tuple[tuple[str, str], ...]]]:
        """The lists that differ from the imported ones here."""
        rows = PastWork.objects.filter(person__conference=self.conference, is_imported=True)
        works = rows.values_list("person", "title", "abstract")
        stored = grouped((pk, (title, abstract)) for pk, title, abstract in works)
        changed = []
        for person, reviewer in zip(self.people, self.given.reviewers, strict=True):
            for work in reviewer.past_work:
                self._count("Past work", "unchanged" if work in stored[person.pk] else "added")
            if reviewer.past_work and set(reviewer.past_work) != set(stored[person.pk]):
                changed.append((person, reviewer.past_work))
        return changed

    def _count_rule_tables(self) -> None:
        """An import only adds to these, or changes a grouping."""
        apart = set(rule_data.pairs_apart(self.conference))
        for pair in self.given.apart:
            self._count("Pairs to keep apart", "unchanged" if pair in apart else "added")
        stated = {each[:2]: each.names for each in rule_data.groupings_of(self.conference)}
        for each in self.given.groupings:
            old = stated.get(each[:2])
            fate = "added" if old is None else "unchanged" if old == each.names else "changed"
            self._count("Groupings of spellings", fate)

    def _count_pairs(self, what: str, given: PairTable, rows: QuerySet[Any]) -> None:
        stored = set(pair_ids(rows.filter(paper__conference=self.conference))) if given else set()
        for pair in self.given.pairs_of(given):
            self._count(what, "unchanged" if pair in stored else "added")

    def _offer(self, kind: str, what: str, labels: dict[Any, str]) -> list[Any]:
        taken = self.removals.offer(kind, labels)
        self._count(what, "removed", len(taken))
        for key in taken:
            self._example(what, f"Removed: {labels[key]}")
        return taken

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


def _add_other_addresses(person: Person, stated: dict[str, Any]) -> None:
    """They add up. So does an address that cannot replace the one that was entered here."""
    others = {*person.other_emails, *map(str.lower, stated.pop("other_emails", ()))}
    address = stated.get("email", person.email).lower()
    if "email" in person.edited_fields:
        others, address = others | {address}, person.email.lower()
    if others - {address, ""} - set(person.other_emails):
        stated["other_emails"] = sorted(others - {address, ""})


def _as_change(field: str, value: Any) -> str:
    words = field.replace("_", " ")
    is_short = type(value) in (str, int) and len(str(value)) < 80
    return f"{words} now “{value}”" if is_short else f"new {words}"
