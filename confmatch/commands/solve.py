import math
import sys
import time
from argparse import Namespace
from dataclasses import fields
from typing import Any

from assignments.formats.exporting import Export, ExportSettings
from assignments.formats.outputs import FORMATS
from assignments.formats.stored.instance import write_instance
from assignments.formats.stored.results import write_assignment, write_certificate, write_report
from assignments.formats.tables.zips import zipped
from assignments.planning.errors import BadInputError
from assignments.planning.options import Options
from assignments.planning.outcome import Outcome
from assignments.planning.pipeline import plan
from assignments.planning.records import Records
from assignments.planning.stages import Stage
from assignments.planning.suggested_conflicts import suspect_conflicts
from assignments.planning.summary import summarise
from assignments.planning.wording import counted

from .compiling import announcing_compilation
from .files import note, read, write_all

_SUSPECTS_SHOWN = 20


def run(args: Namespace) -> int:
    options = Options.from_json(_given(Options, args) | {"top_up": args.keep_assigned})
    started = time.perf_counter()

    def say(message: str) -> None:
        print(f"{time.perf_counter() - started:6.2f} s  {message}", file=sys.stderr)

    say(Stage.READ.label)
    with announcing_compilation():
        outcome = plan(_records(args), options, lambda stage: say(stage.label))
    say("Write the results")
    files = _files(args, outcome)
    write_all(args.out, files)
    say(f"Wrote {', '.join(files)} to {args.out}")
    _warn_of_suspects(outcome)

    print("Certified popular.", *outcome.report["guarantee"], sep="\n", end="\n\n")
    for heading, sentence in summarise(outcome.report):
        print(f"{heading}: {sentence}")
    return 0


def _given(kind: Any, args: Namespace) -> dict[str, Any]:
    return {field.name: getattr(args, field.name) for field in fields(kind) if field.name in args}


def _records(args: Namespace) -> Records:
    records = read(args).with_scores(dict(map(_weight, args.score_weight))).for_solving()
    if args.keep_assigned:
        return records.keeping(records.existing)
    if records.existing:
        note(
            f"The input already assigns {counted(len(records.existing), 'pair')}. "
            "--keep-assigned keeps them."
        )
    return records


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        if math.isfinite(weight := float(number)) and name:
            return name.rpartition("/")[2], weight
    except ValueError:
        pass
    raise BadInputError(f"Write --score-weight as FILE=NUMBER, not {text}.")


def _files(args: Namespace, outcome: Outcome) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {
        "assignment.csv": write_assignment(outcome.pairs),
        "certificate.json": write_certificate(outcome.certificate),
        "report.json": write_report(outcome.report),
    }
    if args.export == "bundle":
        files["export.zip"] = zipped(files | {"instance.json": write_instance(outcome.solved)})
    elif args.export:
        reviewers = {each.id: each for each in outcome.records.reviewers}
        papers = {each.id: each for each in outcome.records.papers}
        export = Export(
            outcome.pairs, reviewers, papers, ExportSettings(**_given(ExportSettings, args))
        )
        files[f"export.{FORMATS[args.export].extension}"] = FORMATS[args.export].write(export)
    if args.save_instance:
        files["instance.json"] = write_instance(outcome.solved)
    return files


def _warn_of_suspects(outcome: Outcome) -> None:
    records = outcome.records
    suspects = suspect_conflicts(records.reviewers, records.authors) if records.authors else {}
    assigned = [(p.reviewer, p.paper) for p in outcome.pairs if (p.reviewer, p.paper) in suspects]
    if assigned:
        note(
            f"{counted(len(assigned), 'assigned pair')} may be in conflict. "
            "List any that are as conflicts, and solve again."
        )
    for reviewer, paper in assigned[:_SUSPECTS_SHOWN]:
        print(
            f"  reviewer {reviewer} on paper {paper}: {suspects[reviewer, paper]}", file=sys.stderr
        )
