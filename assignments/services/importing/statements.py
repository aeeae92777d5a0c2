"""Compare the files' bids, conflicts, marks or ranks with the stored ones."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from assignments.formats.recognition.merging import Merged
from assignments.models import Conference, Conflict, Removal
from assignments.planning.model.records import Bid, Pair
from assignments.services.common.statement_tables import STATEMENTS

_ENDS = ("person__source_id", "paper__source_id")
_RANKINGS = ("reviewer_ranks", "paper_ranks")
_EXAMPLES = 3


class _Stored(NamedTuple):
    pk: int
    is_imported: bool
    value: Any  # of a conflict, whether its reviewer declared it


class StatementChanges:
    """`writes` are the values to store, and `stale` the keys of rows that the files overrule."""

    def __init__(self, conference: Conference, merged: Merged, name: str) -> None:
        self.conference, self.merged, self.name = conference, merged, name
        self.counts: Counter[str] = Counter()
        self.writes: dict[Pair, int] = {}
        self.stale: dict[int, Pair] = {}
        self.origins: dict[Pair, list[str]] = {}  # of the conflicts for which they change
        self._kept: list[Pair] = []
        self._held_elsewhere: set[Pair] = set()
        self._stored: dict[Pair, _Stored] = {}
        records, table = merged.records, merged.records.tables()[name]
        self._given = dict(zip(records.pairs_of(table), table.value.tolist(), strict=True))
        self._cleared = set(records.pairs_of(records.cleared) if name == "conflicts" else ())
        self._owner = int(name == "paper_ranks")  # which end of a pair makes the statement
        restates_bids = name == "bids" and merged.all_bids_of
        if self._given or self._cleared or name in merged.covered or restates_bids:
            self._compare()
        if name == "conflicts" and merged.conflict_origins:
            self._trace_conflicts()

    def examples(self) -> list[str]:
        """A few in words, by which a chair can tell that a table was read the right way round."""
        texts = [f"{self._label(pair)} stays as edited here" for pair in self._kept[:_EXAMPLES]]
        if self.name == "bids" and self.writes:
            levels = Counter(self.writes.values())
            texts.append(", ".join(f"{levels[b]:,} {b.name.title()}" for b in Bid if levels[b]))
        if self.name in ("bids", "conflicts"):
            for pair, value in sorted(self.writes.items(), key=lambda each: -each[1])[:_EXAMPLES]:
                level = f": {Bid(value).name.title()}" if self.name == "bids" else ""
                texts.append(f"{self._label(pair)}{level}")
        return texts + [f"Removed: {self._label(p)}" for p in list(self.stale.values())[:_EXAMPLES]]

    def no_longer_given(self) -> Iterator[tuple[int, Pair, str]]:
        """The imported rows that files of their kind now leave out: key, pair and label."""
        if self.name not in self.merged.covered:
            return
        reviewers = self.merged.covered[self.name]
        names = dict(self.conference.people.reviewers().values_list("source_id", "name"))
        live = set(self.conference.papers.live().values_list("source_id", flat=True))
        for (reviewer, paper), row in self._stored.items():
            is_left_out = row.is_imported and (reviewer, paper) not in self._given
            is_left_out = is_left_out and (reviewer, paper) not in self._held_elsewhere
            is_spoken_of = reviewers is None or reviewer in reviewers
            matters = reviewer in names and paper in live and (self.name != "bids" or row.value)
            if is_left_out and is_spoken_of and matters and row.pk not in self.stale:
                yield row.pk, (reviewer, paper), f"{names[reviewer] or reviewer} on paper {paper}"

    def _compare(self) -> None:
        (model, field), own = STATEMENTS[self.name], {"paper__conference": self.conference}
        rows = model.objects.filter(**own).order_by("pk")
        columns = (*_ENDS, "pk", "is_imported", field or "is_own")
        self._stored = {(r, p): _Stored(*rest) for r, p, *rest in rows.values_list(*columns)}
        removals = Removal.objects.filter(**own, kind=model._meta.model_name)
        removed = set(removals.values_list(*_ENDS))

        # A ranking is one statement, and so are all of a reviewer's bids in some formats.
        restated = set(self.merged.all_bids_of if self.name == "bids" else ())
        ranked_here = set()
        if self.name in _RANKINGS:
            restated = {pair[self._owner] for pair in self._given}
            edited = {pair for pair, row in self._stored.items() if not row.is_imported}
            ranked_here = {pair[self._owner] for pair in removed | edited}

        for pair, value in self._given.items():
            fate = self._fate(pair, value, pair in removed or pair[self._owner] in ranked_here)
            self.counts[fate] += 1
            if fate == "kept":
                self._kept.append(pair)
            elif fate != "unchanged":
                self.writes[pair] = value
        for pair, row in self._stored.items():
            is_overruled = pair in self._cleared or pair[self._owner] in restated
            if is_overruled and row.is_imported and pair not in self._given:
                self.stale[row.pk] = pair
            elif pair in self._cleared:
                self.counts["kept"] += 1
                self._kept.append(pair)
        self.counts["removed"] = len(self.stale)

    def _trace_conflicts(self) -> None:
        """A conflict is not missed in these files if it came from another kind."""
        records, reviewers = self.merged.records, self.merged.covered.get("conflicts")
        origins = self.merged.conflict_origins
        now = {kind: set(records.pairs_of(table)) for kind, table in origins.items()}
        rows = Conflict.objects.filter(paper__conference=self.conference)
        before = {(r, p): kinds for r, p, kinds in rows.values_list(*_ENDS, "origins")}
        for pair in before.keys() | self.writes.keys():
            if reviewers is not None and pair[0] not in reviewers:
                continue
            old = before.get(pair, [])
            elsewhere = set(old) - now.keys()
            new = sorted(elsewhere | {kind for kind in now if pair in now[kind]})
            if elsewhere or not (old or "conflicts" in now):
                self._held_elsewhere.add(pair)
            if new and new != old:
                self.origins[pair] = new

    def _fate(self, pair: Pair, value: int, is_settled_here: bool) -> str:
        if (old := self._stored.get(pair)) is None:
            return "kept" if is_settled_here else "added"
        if self.name == "conflicts":  # once a file confirms it, its reviewer cannot withdraw it
            return "changed" if old.value else "unchanged"
        if old.value == value:
            return "unchanged"
        return "changed" if old.is_imported and not is_settled_here else "kept"

    def _label(self, pair: Pair) -> str:
        name = next((r.label for r in self.merged.records.reviewers if r.id == pair[0]), pair[0])
        return f"{name} on paper {pair[1]}"
