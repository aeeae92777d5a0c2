"""The export that `solve` writes beside its result."""

from argparse import Namespace
from dataclasses import fields, replace

from assignments.formats.exporting import Export, ExportSettings, review_types_in
from assignments.formats.hotcrp_state import META
from assignments.formats.outputs import BUNDLE, FORMATS, check_in_advance, export_files
from assignments.formats.recognition.earlier import read_earlier, since
from assignments.formats.recognition.inputs import open_source
from assignments.formats.recognition.merging import Merged
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import Outcome
from assignments.planning.model.records import Records, Reviewer
from assignments.planning.options import Options

from .files import note


class Exporter:
    """Made, and shown the input, before solving, so that a bad flag or file is refused at once."""

    def __init__(self, args: Namespace) -> None:
        names = (each.name for each in fields(ExportSettings) if each.name in args)
        stated = {name: getattr(args, name) for name in names} | review_types_in(args.review_type)
        self.settings = ExportSettings(**stated | {"role": args.export_role})
        self._earlier = (
            read_earlier(open_source(args.changes_since)) if args.changes_since else None
        )
        is_wanted = bool(self._earlier or self.settings.alternates)
        if is_wanted and args.export == BUNDLE:
            raise BadInputError("A bundle holds the whole result, and no changes or alternates.")
        self._to = "" if args.export == BUNDLE else args.export
        if is_wanted and not self._to:
            self._to = "plain"
        self._empty = Export((), {}, {}, self.settings, with_roles="panel" in args)
        if self._earlier:
            self.settings.check_for_changes()

    def see(self, merged: Merged) -> None:
        """Keep what the input says of the other system, and of the papers that no run has."""
        records = merged.records
        self._empty = replace(
            self._empty,
            reviewers={each.id: each for each in records.reviewers},
            papers={each.id: each for each in records.papers},
            hotcrp=merged.hotcrp,
        )
        if self._to:
            check_in_advance(self._to, self._empty)

    def gives_metareviews(self, reviewer: Reviewer, paper: str) -> bool:
        return self.settings.type_of(reviewer.role) == META

    def files(
        self, outcome: Outcome, options: Options, scored: Records | None
    ) -> dict[str, str | bytes]:
        """Alternates need the `scored` records, which still have their affinities."""
        if not self._to:
            return {}
        from assignments.planning.questions.alternates import alternates  # see `solve.run`

        count = self.settings.alternates
        export = replace(
            self._empty,
            pairs=outcome.pairs,
            reviewers={each.id: each for each in outcome.records.reviewers},
            alternates=alternates(scored, options, outcome.pairs, count) if scored else (),
        )
        if self._earlier:
            changes = (export := since(export, self._earlier)).narrowed()
            note(f"Changes: {len(changes.pairs):,} added, {len(changes.removed):,} removed.")
        files = export_files(self._to, export)
        for text in FORMATS[self._to].notes(export.narrowed()):
            note(text)
        return files
