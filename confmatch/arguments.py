"""Every subcommand's flags. This imports nothing heavy, so that --help is quick."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

_SOLVE = """Assign reviewers to papers, from files of papers, reviewers, bids or scores.

For example, to give each paper 3 reviews and nobody more than 6 papers:

  confmatch solve my-folder --out result --reviews 3 --max-load 6"""
_CAPACITY = """Show which topics are short of suitable reviewers. It needs no bids.

For example, if each paper gets 3 reviews and nobody more than 6 papers:

  confmatch capacity my-folder --out result --reviews 3 --max-load 6"""


def build_parser(command: str = "") -> tuple[argparse.ArgumentParser, list[str]]:
    """The flags of a run are there only if the `command` takes them, since they load NumPy."""
    parser = argparse.ArgumentParser(
        prog="confmatch",
        description="Assign reviewers to a conference's papers.",
        epilog="For audit, archive, restore, link, token, migrate and more, see `confmatch help`.",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_serve(commands.add_parser("serve", help="start the web server and a worker"))
    for name, text, add_flags in (
        ("solve", "assign from files, with no server", _add_solve),
        ("capacity", "show which topics are short of reviewers", _add_capacity),
    ):
        own = commands.add_parser(name, help=text, argument_default=argparse.SUPPRESS)
        if command == name:
            add_flags(own)
    _add_verify(
        commands.add_parser("verify", help="check that no other assignment wins a vote against one")
    )
    _add_affinity(commands.add_parser("affinity", help="score pairs from topics and text"))
    _add_hotcrp(commands.add_parser("hotcrp", help="pull from HotCRP, or push an assignment to it"))
    _add_web(commands.add_parser("web", help="start only the web server, for a deployment"))
    _add_worker(commands.add_parser("worker", help="start only a worker, for a deployment"))
    return parser, list(commands.choices)


def _add_serve(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--port", type=int, default=8000, metavar="N", help="0 takes any free one (default: 8000)")
    add("--data-dir", type=Path, metavar="DIR", help="where the database and the secret key live")
    add("--demo", action="store_true", help="add a generated conference")


def _add_web(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bind", default="127.0.0.1:8000", metavar="HOST:PORT", help="(default: 127.0.0.1:8000)"
    )
    _add_processes(parser)


def _add_worker(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--queue", choices=("work", "mail"), default="work", help="(default: work)")
    _add_processes(parser)


def _add_processes(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--processes", type=int, choices=range(1, 65), default=2, metavar="N", help="(default: 2)")
    add("--supervised", action="store_true", help=argparse.SUPPRESS)


def _add_inputs(parser: argparse.ArgumentParser) -> Callable[..., object]:
    """Returns the function that adds more flags for reading."""
    parser.add_argument(
        "inputs", type=Path, nargs="+", metavar="INPUT", help="a file, a folder or a zip"
    )
    add = parser.add_argument_group("reading the input").add_argument
    add("--encoding", default="", metavar="NAME", help="of text that is not UTF-8, such as cp1251")
    text = "a JSON file that says what unrecognised columns mean"
    add("--mapping", type=Path, default=None, metavar="FILE", help=text)
    text = "include reviewers and papers that bids or scores name but the lists do not"
    add("--add-unlisted", action="store_true", default=False, help=text)
    return add


def _add_run(parser: argparse.ArgumentParser, example: str, takes: Callable[[Any], bool]) -> None:
    """The flags that `solve` and `capacity` share, with the options that the command `takes`."""
    from assignments.planning.model.option import Section
    from assignments.planning.options import OPTIONS

    from .commands.options import add_flags

    parser.usage, parser.description = "%(prog)s INPUT... --out DIR [options]", example
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    text = "the folder for the results"
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=text)
    for section in Section:
        own = [each for each in OPTIONS.values() if each.section == section and takes(each)]
        own.sort(key=lambda each: each.kind.name == "PANEL")
        add_flags(parser.add_argument_group(section.lower()).add_argument, own)
    text = "multiplies one file's scores, which add up with the others' (default: 1)"
    _add_inputs(parser)("--score-weight", action="append", default=[], metavar="FILE=X", help=text)


def _add_capacity(parser: argparse.ArgumentParser) -> None:
    _add_run(parser, _CAPACITY, lambda option: option.shapes_supply)


def _add_affinity(parser: argparse.ArgumentParser) -> None:
    _add_inputs(parser)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="FILE", help="a table: paper,reviewer,score")
    add(
        "--model",
        default="words",
        metavar="words|sentence|FOLDER",
        help="compare texts by TF-IDF, by the sentence model, which downloads once, or by the "
        "ONNX model in a folder (default: words)",
    )
    add("--text-weight", type=float, default=1, metavar="X", help="(default: 1)")
    add("--topic-weight", type=float, default=1, metavar="X", help="(default: 1)")


def _add_solve(parser: argparse.ArgumentParser) -> None:
    from assignments.formats.outputs import BUNDLE, FORMATS

    parser.epilog = "Exits with 0, with 2 for bad input, or with 3 where no assignment exists."
    _add_run(parser, _SOLVE, lambda option: True)
    text = "print each stage, each rule's cost, and exactly what is proved"
    parser.add_argument("--verbose", action="store_true", default=False, help=text)
    add = parser.add_argument_group("more files to write").add_argument
    text = "also write collusion.csv: people who bid for or review each other's papers"
    add("--collusion", action="store_true", default=False, help=text)
    text = "also write export.*: %(choices)s"
    add("--export", choices=[*FORMATS, BUNDLE], default="", metavar="FORMAT", help=text)
    add("--round", metavar="NAME", help="HotCRP's review round, or the label of OpenReview's edges")
    _add_review_type(add)
    text = "for HotCRP: first clear that round's reviews of that type"
    add("--clear", action="store_true", help=text)
    add("--export-role", default="", metavar="NAME", help="export only this role's pairs")
    text = "export only what differs from this earlier assignment or export"
    add("--changes-since", type=Path, default=None, metavar="FILE", help=text)
    add("--alternates", type=int, metavar="N", help="also list N stand-ins for each paper")
    add("--venue", metavar="ID", help="for OpenReview's edges")
    add("--save-instance", action="store_true", default=False, help="write instance.json too")


def _add_review_type(add: Callable[..., object]) -> None:
    add(
        "--review-type",
        action="append",
        default=[],
        metavar="[ROLE=]TYPE",
        help="for HotCRP: primary, secondary, pcreview or metareview; repeat it for each role "
        "(default: what the role's name says, or else primary)",
    )


def _add_hotcrp(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="pull|push")
    pull = actions.add_parser("pull", help="write files that solve reads")
    push = actions.add_parser("push", help="show what would change, and with --apply change it")
    for each in (pull, push):
        each.epilog = "HOTCRP_TOKEN must hold a chair's API token."
        each.add_argument("url", metavar="URL", help="of the conference's front page")
        each.add_argument(
            "--timeout", type=_seconds, metavar="SECONDS", help="for one answer (default: 300)"
        )
        each.add_argument(
            "--receipt",
            type=Path,
            default=Path(".hotcrp-receipt.json"),
            metavar="FILE",
            help="where to remember what HotCRP held (default: .hotcrp-receipt.json)",
        )
    pull.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to fill")
    add = push.add_argument
    add("file", type=Path, metavar="FILE", help="assignment.csv, or an export for HotCRP")
    add("--apply", action="store_true", help="make the changes, then read them back")
    add("--round", default="", metavar="NAME", help="of new reviews (default: HotCRP's own)")
    _add_review_type(add)
    add("--clear", action="store_true", help="remove all other reviews of that round and type")
    add("--restore", action="store_true", help="assign again what was declined or removed there")


def _seconds(text: str) -> float:
    if not 0 < float(text) <= 86_400:
        raise ValueError(text)
    return float(text)


def _add_verify(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exits with 0 if it is popular, with 1 if not, or with 2 for bad input."
    add = parser.add_argument
    add("instance", type=Path, metavar="INSTANCE.json", help="or, on its own, a bundle")
    text = "with columns paper and reviewer"
    add("assignment", type=Path, nargs="?", metavar="ASSIGNMENT.csv", help=text)
    text = "check this proof too, and exit with 1 if it fails"
    add("--certificate", type=Path, metavar="FILE", help=text)
