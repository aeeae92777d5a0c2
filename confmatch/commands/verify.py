from argparse import Namespace

from assignments.formats.recognition.inputs import open_source
from assignments.formats.stored.instance import read_instances
from assignments.formats.stored.results import is_for_rules, read_assignment, read_certificate
from assignments.formats.tables.source import Source
from assignments.formats.tables.zips import is_zip, members
from assignments.matching.caps import CappedInstance
from assignments.matching.replacing import binding_jobs
from assignments.planning.checking.saved_instance import (
    Verdict,
    broken_rules,
    certificate_fault,
    hold_vote,
    split_by_role,
    under_caps,
)
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import NamedInstance, Rulebook
from assignments.planning.model.panel import Role
from assignments.planning.model.wording import counted, listed, natural

from .compiling import announcing_compilation


def run(args: Namespace) -> int:
    instance, source, proof = _sources(args)
    roles = read_instances(instance)
    ids = {each for named in roles for each in (*named.reviewers, *named.papers)}
    assignments = split_by_role(roles, read_assignment(source, ids))
    certificate = read_certificate(proof) if proof else {}
    try:
        if broken := broken_rules(roles, assignments):
            print("It breaks the instance's rules:", *broken, sep="\n  ")
            return 1
        roles = under_caps(roles, assignments)
        with announcing_compilation():
            verdicts = list(map(hold_vote, roles, assignments))
    except BadInputError as error:
        raise source.error(str(error)) from None

    if rulebook := roles[0].rulebook:
        print(_describe_rules(rulebook, roles))
    has_failed = any(verdict.at_most for verdict in verdicts)
    for named, assignment, verdict, coloured in zip(
        roles, assignments, verdicts, split_by_role(roles, certificate), strict=True
    ):
        heading = f"{Role(named.role, 0).label}: " if len(roles) > 1 else ""
        print(heading + _describe(verdict, has_rules=bool(rulebook)))
        if proof:
            fault = certificate_fault(named, assignment, {p: certificate[p] for p in coloured})
            if not is_for_rules(proof, rulebook):
                fault = "it was made for other rules, or with other pairs set aside"
            result = f"fails: {fault}" if fault else "holds"
            print(f"{heading}The certificate {result}.")
            has_failed |= bool(fault)
    return int(has_failed)


def _sources(args: Namespace) -> tuple[Source, Source, Source | None]:
    first = open_source(args.instance)
    if args.assignment:
        assignment = open_source(args.assignment)
        return first, assignment, args.certificate and open_source(args.certificate)
    files = members(first) if is_zip(first) else {}
    names = ("instance.json", "assignment.csv", "certificate.json")
    if not files.keys() >= set(names):
        raise first.error(f"on its own, this must be a bundle: a zip of {listed(names)}.")
    instance, assignment, proof = (Source(f"{first.name}/{name}", files[name]()) for name in names)
    return instance, assignment, open_source(args.certificate) if args.certificate else proof


def _describe_rules(rulebook: Rulebook, roles: list[NamedInstance]) -> str:
    lines = [f"It keeps the instance's caps, which stand for: {'; '.join(rulebook.texts)}."]
    if rulebook.set_aside:
        lines.append(
            f"The run set aside {counted(len(rulebook.set_aside), 'pair')}, which no rival uses."
        )
    capped = (each.instance for each in roles if isinstance(each.instance, CappedInstance))
    if any(binding_jobs(each)[1].any() for each in capped):
        lines.append(
            "Some caps overlap, so only rivals that can be paired off with it one for one count."
        )
    return "\n".join(lines)


def _describe(verdict: Verdict, has_rules: bool) -> str:
    if not verdict.at_most:
        same = "loads and rules" if has_rules else "loads"
        return f"Popular: no assignment with the same {same} wins a vote against this one."
    if not verdict.margin:
        return (
            "Not shown to be popular: no rival that keeps the rules was found to win, but one "
            f"might, by at most {counted(verdict.at_most, 'vote')}."
        )
    swaps: dict[str, tuple[list[str], list[str]]] = {}
    for side, pairs in enumerate((verdict.dropped, verdict.added)):
        for reviewer, paper in sorted(pairs, key=lambda pair: natural(pair[0])):
            swaps.setdefault(paper, ([], []))[side].append(reviewer)
    lines = [
        f"  paper {paper}: replace {', '.join(swaps[paper][0])} with {', '.join(swaps[paper][1])}"
        for paper in sorted(swaps, key=natural)
    ]
    lead = f"Not popular: it loses by {counted(verdict.margin, 'vote')} to these swaps together."
    if verdict.at_most > verdict.margin:
        lines.append(f"Another rival might win by up to {verdict.at_most:,}.")
    return "\n".join([lead, *lines])
