"""Why a run could not choose some pairs at all."""

from collections.abc import Collection
from typing import NamedTuple

from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Mark, Pair, PairTable
from assignments.planning.problem.problem import Problem

from .finished_run import FinishedRun


class Words(NamedTuple):
    label: str  # after a count
    sentence: str


EXCLUSIONS = {
    "author": Words("among its authors", "{name} is an author of this paper."),
    "namesake": Words(
        "with an author's name", "{name} has the name of one of this paper's authors."
    ),
    "conflict": Words("in conflict with it", "{name} is in conflict with this paper."),
    "forbidden": Words(
        "forbidden or removed",
        "A chair forbade this pair, or it ended after an earlier publication.",
    ),
    "other seat": Words(
        "kept for another role", "{name} has this paper, or was kept for it, in another role."
    ),
    "absent": Words("taking no papers", "{name} takes no papers in this run."),
    "track": Words("in other tracks", "{name} does not serve in this paper's track."),
    "drawn out": Words("set aside by the draw", "The draw set this pair aside."),
    "set aside": Words(
        "set aside under the rules", "This pair was set aside under the rules. The result lists it."
    ),
    "filtered": Words(
        "not eligible",
        "This pair is not eligible under the run's “Eligible pairs” or “Only scores above”.",
    ),
}


class Exclusions:
    """For one role of a run, whose `problem` this is."""

    def __init__(self, run: FinishedRun, problem: Problem) -> None:
        self.run, self.problem = run, problem
        limits = zip(problem.records.reviewers, problem.max_load, strict=True)
        self._working = {each.id: each for each, limit in limits if limit}
        self._track = {each.id: label_key(each.track) for each in run.records.papers}

    def of(self, pairs: Collection[Pair]) -> dict[Pair, str]:
        """The first of the EXCLUSIONS that holds, for each pair that has any."""
        run, records, problem = self.run, self.run.records, self.problem
        asked = records.table_of(pairs)

        def among(table: PairTable) -> Collection[Pair]:
            return records.pairs_of(asked[asked.among(table)])

        found, _ = problem.pairs.find(problem.records.table_of(pairs))
        closed = set(pairs) - {*problem.ids(problem.pairs[found]), *problem.ids(problem.locks)}
        causes = {
            "author": among(records.authored),
            "namesake": among(records.namesakes),
            "conflict": among(records.conflicts),
            "forbidden": among(records.marked(Mark.FORBID)),
            "other seat": among(run.set_aside),
            "absent": [pair for pair in pairs if pair[0] not in self._working],
            "track": [pair for pair in closed if not self._serves(*pair)],
            "drawn out": self._drawn_out(closed),
            "set aside": [pair for pair in pairs if pair in run.ruled_out],
            "filtered": closed,
        }
        return {pair: cause for cause in reversed(causes) for pair in causes[cause]}

    def _serves(self, reviewer: str, paper: str) -> bool:
        tracks = self._working[reviewer].tracks if reviewer in self._working else ()
        return not tracks or self._track[paper] in ("", *map(label_key, tracks))

    def _drawn_out(self, closed: set[Pair]) -> Collection[Pair]:
        records, options = self.run.records, self.run.options
        if not options.draw or not closed:
            return ()
        asked = records.table_of(closed)
        kept = options.draw.keeps(records, asked.reviewer, asked.paper, options.seed_of_draw)
        return records.pairs_of(asked[~kept])
