import sys
import time
from argparse import Namespace
from dataclasses import replace
from functools import partial

from assignments.formats.outputs import BUNDLE
from assignments.formats.recognition.hotcrp_limits import beside_other_reviews
from assignments.formats.recognition.rule_tables import write_groupings
from assignments.formats.stored.instance import write_instances
from assignments.formats.stored.results import (
    write_assignment,
    write_certificate,
    write_collusion,
    write_report,
)
from assignments.formats.tables.table import write_table
from assignments.formats.tables.zips import zipped
from assignments.matching.arrays import meanwhile
from assignments.planning.model.outcome import Outcome
from assignments.planning.model.records import GROUPED_COLUMNS, KEPT_APART, Pair, Records
from assignments.planning.model.stages import Stage
from assignments.planning.model.wording import counted
from assignments.planning.options import Eligible, Options
from assignments.planning.people.collusion import KINDS, MOST_SHOWN, collusion_report
from assignments.planning.people.identity import Identities
from assignments.planning.people.institutions import spellings_of
from assignments.planning.people.suggested_conflicts import (
    same_name,
    seem_to_be_authors,
    suspect_conflicts,
)
from assignments.planning.problem.memory_limit import check_every_pair_fits
from assignments.planning.reporting import attention

from .exporting import Exporter
from .files import note, read, to_solve, write_all
from .options import options_of
from .printing import result_in_words

_SUSPECTS_SHOWN = 20
_QUIET_SECONDS = 10  # a longer run tells how far it has come


def run(args: Namespace) -> int:
    options = options_of(args)
    exporter, started = Exporter(args), time.perf_counter()

    def tell(stage: Stage, progress: str = "") -> None:
        if (seconds := time.perf_counter() - started) > _QUIET_SECONDS or args.verbose:
            text = f"  {progress}" if progress else stage.label
            print(f"{seconds:6.2f} s  {text}", file=sys.stderr)

    tell(Stage.READ)
    # The solver takes a second to load, for which large files need not wait.
    loading = meanwhile(_load_solver)
    records = [_records(args, options, exporter)]
    scored = records[0] if exporter.settings.alternates else None
    unused = [] if records[0].affinity else [r.id for r in records[0].reviewers if r.past_work]
    loading.result()
    from assignments.planning.pipeline import plan

    from .compiling import announcing_compilation

    with announcing_compilation():
        # Only `plan` then holds the affinities, which are large, and it can drop them.
        outcome = plan(records.pop(), options, tell, early_above=0)
        files: dict[str, str | bytes] = {
            "assignment.csv": write_assignment(outcome.pairs, with_roles=bool(options.panel)),
            "certificate.json": write_certificate(outcome.certificate, outcome.solved[0].rulebook),
        }
        suspects = _suspects(outcome)  # while the votes are counted on the other core
        outcome = outcome.with_margins()
    items = attention.of_outcome(outcome, suspects, unused)
    outcome = replace(outcome, report=outcome.report | {"attention": items})
    files = _files(args, outcome, files)
    files |= _groupings(outcome.records, options)
    files |= exporter.files(outcome, options, scored)
    write_all(args.out, files)
    _warn_of_suspects(suspects)

    print(result_in_words(outcome, is_verbose=args.verbose), flush=True)
    took, more = time.perf_counter() - started, " --verbose says more." * (not args.verbose)
    print(f"Wrote {', '.join(files)} to {args.out} in {took:.1f} s.{more}", file=sys.stderr)
    return 0


def _load_solver() -> None:
    from assignments.planning.pipeline import start_numba

    meanwhile(start_numba)


def _records(args: Namespace, options: Options, exporter: Exporter) -> Records:
    fits = partial(check_every_pair_fits, options=options)
    exporter.see(merged := read(args, fits if options.eligible == Eligible.ALL else None))
    records = beside_other_reviews(
        to_solve(merged, args), merged.hotcrp, exporter.gives_metareviews
    )
    _warn_of_namesakes(records)
    _tell_of_rules(args, options, records)
    is_role_assumed = "role" in args and "main_role" not in args
    if is_role_assumed and any(paper.reviews for paper in records.papers):
        note(
            f"Papers' own numbers of reviews apply to {args.role}. "
            "If they are meant for another role, name it with --main-role."
        )
    if options.top_up:
        return records.keeping(records.existing)
    if records.existing:
        note(
            f"The input already assigns {counted(len(records.existing), 'pair')}. "
            "--keep-assigned keeps them."
        )
    return records


def _files(
    args: Namespace, outcome: Outcome, proved: dict[str, str | bytes]
) -> dict[str, str | bytes]:
    files = proved | {"report.json": write_report(outcome.report)}
    if args.export == BUNDLE:
        files["export.zip"] = zipped(files | {"instance.json": write_instances(outcome.solved)})
    if outcome.records.namesakes:
        files["name-matches.csv"] = _name_matches(outcome.records)
    if args.collusion:
        files["collusion.csv"] = _collusion(outcome)
    if args.save_instance:
        files["instance.json"] = write_instances(outcome.solved)
    return files


def _collusion(outcome: Outcome) -> str:
    report = collusion_report(outcome.records, ((p.reviewer, p.paper) for p in outcome.pairs))
    if not report["has_authors"]:
        note("No paper's authors are known, so collusion.csv is empty. Add them to the input.")
    else:
        totals = "; ".join(f"{KINDS[kind]}: {n:,}" for kind, n in report["totals"].items())
        note(f"{totals}. collusion.csv has up to {MOST_SHOWN} of each. {report['caveat']}")
    return write_collusion(report)


def _groupings(records: Records, options: Options) -> dict[str, str]:
    files = {}
    for column, part in GROUPED_COLUMNS.items():
        if part not in options.reads:
            continue
        texts, name = [getattr(each, column) for each in records.reviewers], f"{part}.csv"
        spellings = spellings_of(column, texts, records.groupings)
        n_unknown = len(texts) - sum(each.n_reviewers for each in spellings if each.names)
        unknown = f" It is unknown for {counted(n_unknown, 'reviewer')}." if n_unknown else ""
        note(
            f"{name} shows how each {column} was grouped.{unknown} To change a group, "
            "correct grouped_as there and add the file to the input."
        )
        files[name] = write_groupings(column, spellings)
    return files


def _tell_of_rules(args: Namespace, options: Options, records: Records) -> None:
    if options.draw_seed is not None and "draw_seed" not in args:
        note(
            f"The draw's seed is {options.draw_seed}. Keep it secret. To solve again, give it as "
            "--draw-seed: choosing among several draws weakens the bound on each pair's chance."
        )
    elif options.draw and options.draw_seed is None:
        note("The draw follows --seed. Its bound holds only if no reviewer can guess that number.")
    if records.apart and KEPT_APART not in options.reads:
        note(f"{counted(len(records.apart), 'pair')} would stay apart only with --keep-apart.")


def _suspects(outcome: Outcome) -> dict[Pair, str]:
    """The assigned pairs that may be in conflict, each with the reason."""
    records, pairs = outcome.records, [(pair.reviewer, pair.paper) for pair in outcome.pairs]
    if not records.authors:
        return {}
    known = Identities({}, set(records.pairs_of(records.authored)), {})  # no namesake is assigned
    has_withdrawn = {each.paper for each in records.authors} - {each.id for each in records.papers}
    found = suspect_conflicts(
        records.reviewers, records.authors, pairs, None if has_withdrawn else known
    )
    dismissed = set(records.pairs_of(records.dismissed))
    return {pair: found[pair] for pair in pairs if pair in found and pair not in dismissed}


def _warn_of_suspects(suspects: dict[Pair, str]) -> None:
    if suspects:
        note("These assigned pairs may be in conflict:")
    for pair in list(suspects)[:_SUSPECTS_SHOWN]:
        _print_suspect(*pair, suspects[pair])


def _warn_of_namesakes(records: Records) -> None:
    if not records.namesakes:
        return
    note(
        f"{seem_to_be_authors(len(set(records.namesakes.reviewer.tolist())))} Where the author is "
        "someone else of that name, write no under same_person in name-matches.csv, which comes "
        "with the results, and add it to the input."
    )
    labels = {each.id: each.label for each in records.reviewers}
    for reviewer, paper in records.pairs_of(records.namesakes)[:_SUSPECTS_SHOWN]:
        _print_suspect(reviewer, paper, same_name(labels[reviewer]))


def _print_suspect(reviewer: str, paper: str, reason: str) -> None:
    print(f"  reviewer {reviewer} on paper {paper}: {reason}", file=sys.stderr)


def _name_matches(records: Records) -> str:
    """A table to fill in and give back. It keeps the answers so far."""
    labels = {each.id: each.label for each in records.reviewers}
    rows = (
        (paper, reviewer, answer, labels[reviewer])
        for table, answer in ((records.namesakes, ""), (records.dismissed, "no"))
        for reviewer, paper in records.pairs_of(table)
    )
    return write_table(("paper", "reviewer", "same_person", "name"), rows)
