from argparse import Namespace

from assignments.formats.recognition.inputs import open_source
from assignments.formats.stored.instance import read_instances
from assignments.formats.stored.results import read_assignment, read_certificate
from assignments.formats.tables.source import Source
from assignments.formats.tables.zips import is_zip, members
from assignments.planning.errors import BadInputError
from assignments.planning.panel import Role
from assignments.planning.verification import Verdict, certificate_fault, hold_vote, split_by_role
from assignments.planning.wording import counted, listed, natural

from .compiling import announcing_compilation


def run(args: Namespace) -> int:
    instance, source, proof = _sources(args)
    roles = read_instances(instance)
    ids = {each for named in roles for each in (*named.reviewers, *named.papers)}
    assignments = split_by_role(roles, read_assignment(source, ids))
    certificate = read_certificate(proof) if proof else {}
    try:
        with announcing_compilation():
            verdicts = list(map(hold_vote, roles, assignments))
    except BadInputError as error:
        raise source.error(str(error)) from None

    has_failed = any(verdict.margin for verdict in verdicts)
    for named, assignment, verdict, coloured in zip(
        roles, assignments, verdicts, split_by_role(roles, certificate), strict=True
    ):
        heading = f"{Role(named.role, 0).label}: " if len(roles) > 1 else ""
        print(heading + _describe(verdict))
        if proof:
            fault = certificate_fault(named, assignment, {p: certificate[p] for p in coloured})
            print(
                heading
                + (f"The certificate fails: {fault}." if fault else "The certificate holds.")
            )
            has_failed |= bool(fault)
    return int(has_failed)


def _sources(args: Namespace) -> tuple[Source, Source, Source | None]:
    first = open_source(args.instance)
    if args.assignment:
        return (
            first,
            open_source(args.assignment),
            args.certificate and open_source(args.certificate),
        )
    files = members(first) if is_zip(first) else {}
    names = ("instance.json", "assignment.csv", "certificate.json")
    if not files.keys() >= set(names):
        raise first.error(f"on its own, this must be a bundle: a zip of {listed(names)}.")
    instance, assignment, proof = (Source(f"{first.name}/{name}", files[name]()) for name in names)
    return instance, assignment, proof


def _describe(verdict: Verdict) -> str:
    if not verdict.margin:
        return "Popular: no assignment with the same loads wins a vote against this one."
    swaps: dict[str, tuple[list[str], list[str]]] = {}
    for side, pairs in enumerate((verdict.dropped, verdict.added)):
        for reviewer, paper in sorted(pairs, key=lambda pair: natural(pair[0])):
            swaps.setdefault(paper, ([], []))[side].append(reviewer)
    lines = [
        f"  paper {paper}: replace {', '.join(swaps[paper][0])} with {', '.join(swaps[paper][1])}"
        for paper in sorted(swaps, key=natural)
    ]
    lead = f"Not popular: it loses by {counted(verdict.margin, 'vote')} to these swaps together."
    return "\n".join([lead, *lines])
