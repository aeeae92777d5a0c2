"""The export that `solve` writes beside its result."""

from argparse import Namespace

from assignments.formats.exporting import Export, ExportSettings
from assignments.formats.outputs import export_files
from assignments.formats.recognition.earlier import read_earlier, since
from assignments.formats.recognition.inputs import open_source
from assignments.planning.alternates import alternates
from assignments.planning.errors import BadInputError
from assignments.planning.options import Options
from assignments.planning.outcome import Outcome
from assignments.planning.records import Records

from .files import note
from .options import given


class Exporter:
    """Made before solving, so that a bad flag or file is refused at once."""

    def __init__(self, args: Namespace) -> None:
        self.settings = ExportSettings(**given(ExportSettings, args) | {"role": args.export_role})
        self._earlier = (
            read_earlier(open_source(args.changes_since)) if args.changes_since else None
        )
        is_wanted = bool(self._earlier or self.settings.alternates)
        if is_wanted and args.export == "bundle":
            raise BadInputError("A bundle holds the whole result, and no changes or alternates.")
        self._to, self._with_roles = args.export or "plain" * is_wanted, bool(args.panel)

    def files(
        self, outcome: Outcome, options: Options, scored: Records | None
    ) -> dict[str, str | bytes]:
        """Alternates need the `scored` records, which still have their affinities."""
        if self._to in ("", "bundle"):
            return {}
        count = self.settings.alternates
        export = Export(
            outcome.pairs,
            {each.id: each for each in outcome.records.reviewers},
            {each.id: each for each in outcome.records.papers},
            self.settings,
            with_roles=self._with_roles,
            alternates=alternates(scored, options, outcome.pairs, count) if scored else (),
        )
        if self._earlier:
            changes = (export := since(export, self._earlier)).narrowed()
            note(f"Changes: {len(changes.pairs):,} added, {len(changes.removed):,} removed.")
        return export_files(self._to, export)
