import sys
import time
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from assignments.formats.inputs import open_inputs, read_inputs
from assignments.formats.instance import write_instance
from assignments.formats.results import write_assignment, write_certificate, write_report
from assignments.planning.errors import BadInputError
from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.stages import Stage
from assignments.planning.summary import summarise


def run(args: Namespace) -> int:
    given = {field.name for field in fields(Options)} & vars(args).keys()
    options = Options.from_json({name: getattr(args, name) for name in given})
    started = time.perf_counter()

    def say(message: str) -> None:
        print(f"{time.perf_counter() - started:6.2f} s  {message}", file=sys.stderr)

    say(Stage.READ.label)
    reading = read_inputs(open_inputs(args.inputs))
    for note in reading.notes:
        print(f"Note: {note}", file=sys.stderr)
    outcome = plan(reading.records, options, lambda stage: say(stage.label))

    files = {
        "assignment.csv": write_assignment(outcome.pairs),
        "certificate.json": write_certificate(outcome.certificate),
        "report.json": write_report(outcome.report),
    }
    if args.save_instance:
        files["instance.json"] = write_instance(outcome.solved)
    _write_all(args.out, files)
    say(f"Wrote {', '.join(files)} to {args.out}")

    print("Certified popular.", *outcome.report["guarantee"], sep="\n", end="\n\n")
    for heading, sentence in summarise(outcome.report):
        print(f"{heading}: {sentence}")
    return 0


def _write_all(folder: Path, files: dict[str, str]) -> None:
    """No earlier result is replaced until every new file is whole."""
    drafts = {name: folder / f".{name}.part" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, text in files.items():
                drafts[name].write_bytes(text.encode())
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise BadInputError(
            f"{folder}: cannot write there ({error.strerror}). Choose another folder for --out."
        ) from None
