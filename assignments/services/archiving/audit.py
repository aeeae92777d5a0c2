"""What must always hold of a stored conference.

Each rule is a function that yields its breaches. The first line of its docstring states it.
Conflicts are worked out afresh here, in Python, and then held against what pages and exports use.
"""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from django.db.models import QuerySet

from assignments import eligibility, permissions
from assignments.formats.stored.results import read_certificate
from assignments.formats.stored.snapshots import thaw_instances
from assignments.formats.tables.source import Source
from assignments.formats.tables.table import tidy
from assignments.models import (
    Assignment,
    Authorship,
    Conference,
    Conflict,
    Paper,
    Person,
    RunFile,
    Status,
)
from assignments.models.conferences import DATA_VERSION
from assignments.models.raw_sql import rows_of
from assignments.planning.checking.saved_instance import (
    broken_rules,
    certificate_fault,
    split_by_role,
    under_caps,
)
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Pair, Reviewer
from assignments.services.assigning.exports import export
from assignments.services.common.queries import grouped, one_moment, pair_ids, pair_keys
from assignments.services.conference import identities
from assignments.services.running.runs import has_bundle, read_file
from assignments.services.running.snapshots import stated_records

from .tables import TABLES

_PAPERS_AT_ONCE = 32
_ASKED_IN_FULL = 50  # people


class _Facts:
    """Who is who and who is in conflict, from the stated data alone."""

    def __init__(self, conference: Conference) -> None:
        self.conference = conference
        self.people = {person.pk: person for person in conference.people.all()}
        self.papers = {paper.pk: paper for paper in conference.papers.defer("title", "abstract")}
        self.implied = identities.derived(conference)

    @cached_property
    def conflicts(self) -> set[eligibility.Key]:
        pairs = set(self.implied.conflicts)
        for model in (Conflict, Authorship):
            rows = model.objects.filter(paper__conference=self.conference)
            pairs.update(rows.values_list("person", "paper"))
        return pairs

    def standing(self, assignment: Assignment) -> set[eligibility.Key]:
        seats: dict[eligibility.Key, eligibility.Key] = {}
        ended = self.conflicts | pair_keys(eligibility.declines(paper__conference=self.conference))
        for person, paper in assignment.pairs.order_by("pk").values_list("person", "paper"):
            takes_part = self.people[person].is_reviewer and not self.papers[paper].is_withdrawn
            if takes_part and (person, paper) not in ended:
                seats.setdefault((self.implied.humans.get(person, person), paper), (person, paper))
        return set(seats.values())

    def ids(self, key: eligibility.Key) -> Pair:
        return self.people[key[0]].source_id, self.papers[key[1]].source_id

    def named(self, key: eligibility.Key) -> str:
        return "reviewer {} on paper {}".format(*self.ids(key))


def audit(conference: Conference) -> dict[str, list[str]]:
    """Each rule in words, with its breaches. It changes nothing."""
    with one_moment():
        conference.refresh_from_db()
        if strays := list(_rows_belong(conference)):  # the other rules could not even be asked
            return {_statement(_rows_belong): strays}
        facts = _Facts(conference)
        found = {_statement(rule): list(rule(facts)) for rule in _RULES}
    return {_statement(_rows_belong): []} | found


def _statement(rule: Callable[..., Any]) -> str:
    return (rule.__doc__ or rule.__name__).partition("\n")[0]


def _rows_belong(conference: Conference) -> Iterator[str]:
    """Every row refers only to rows of this conference."""
    if Conference.objects.count() == 1:  # there are no others, and asking takes 70 queries
        return
    tables = {table.model: table for table in TABLES.values()}
    for name, table in TABLES.items():
        for field in table.fields:
            if other := tables.get(field.related_model):
                rows = table.rows_of(conference).exclude(**{field.name: None})
                belonging = {f"{field.name}__in": other.rows_of(conference)}
                if strays := rows.exclude(**belonging).count():
                    yield f"{strays:,} of the {name} have a {field.name} from elsewhere"


def _is_consistent(facts: _Facts) -> Iterator[str]:
    """The data is of this version, and no track, topic or tag is there twice."""
    conference = facts.conference
    if conference.data_version != DATA_VERSION:
        yield "it has not been upgraded: run `confmatch migrate`"
    for labels in (conference.tracks, conference.topics, conference.tags):
        keys = Counter(label_key(label.name) for label in labels.all())
        yield from (f"“{key}” is there {n} times" for key, n in keys.items() if n > 1)


def _identities_follow(facts: _Facts) -> Iterator[str]:
    """Who is the same person, and each conflict that this implies, follows from today's data."""
    held = identities.stored(facts.conference)
    for person in {pk for pk, _ in held.humans.items() ^ facts.implied.humans.items()}:
        yield f"the other entries of {facts.people[person]} are not as stored"
    for key in {key for key, _ in held.conflicts.items() ^ facts.implied.conflicts.items()}:
        yield f"{facts.named(key)} is stored as {held.conflicts.get(key, 'free')}"


def _runs_see_conflicts(facts: _Facts) -> Iterator[str]:
    """A run would see every conflict, and no other."""
    records = stated_records(facts.conference)
    wanted = {
        facts.ids((person, paper))
        for person, paper in facts.conflicts
        if facts.people[person].is_reviewer and not facts.papers[paper].is_withdrawn
    }
    for reviewer, paper in sorted(wanted ^ set(records.pairs_of(records.conflicts))):
        yield f"reviewer {reviewer} on paper {paper}"


def _conflicts_are_hidden(facts: _Facts) -> Iterator[str]:
    """Nobody can read, rank for or be given a paper that they are in conflict with."""
    delegates = set(facts.conference.papers.values_list("delegates", flat=True))
    delegates |= set(facts.conference.people.exclude(areas=None).values_list("pk", flat=True))
    published = facts.conference.published
    given = pair_keys(published.pairs.all()) if published else set()
    barred = grouped(facts.conflicts)
    # People may read what they are offered or given. Asking what they are given goes through the
    # whole publication, so after the first few we ask only those with a conflict in it.
    in_full = {*sorted(barred)[:_ASKED_IN_FULL], *(pk for pk, _ in facts.conflicts & given)}
    offered, readable = (
        partial(_shown, facts.conference, ask)
        for ask in (eligibility.papers_offered_to, permissions.papers_readable_by)
    )
    for pk, papers in barred.items():
        if (person := facts.people[pk]).is_reviewer or pk in delegates:
            query, human = readable if pk in in_full else offered, eligibility.human_of(person)
            for batch in _batches(sorted(papers)):
                yield from (facts.named((pk, p)) for (p,) in rows_of(query, pk, human, *batch))
    counted = eligibility.counting_bids().filter(paper__conference=facts.conference)
    for key in facts.conflicts & set(counted.values_list("person", "paper")):
        yield f"the bid of {facts.named(key)} counts"


def _shown(
    conference: Conference,
    ask: Callable[[Person], QuerySet[Paper]],
    pk: int,
    human: int,
    *papers: int,
) -> QuerySet[Any, Any]:
    """For `rows_of`: building this anew for each person would take nearly all of the audit."""
    person = Person(pk=pk, human_id=human, conference=conference)
    shown = ask(person) | permissions.papers_delegated_to(person)
    shown |= permissions.papers_in_area_of(person)
    return shown.filter(pk__in=papers).order_by("pk").values_list("pk").distinct()


def _batches(papers: list[int]) -> Iterator[list[int]]:
    """All of one length, so that one query fits them all. 0 is no paper's key."""
    for start in range(0, len(papers), _PAPERS_AT_ONCE):
        yield (papers[start : start + _PAPERS_AT_ONCE] + [0] * _PAPERS_AT_ONCE)[:_PAPERS_AT_ONCE]


def _assignments_are_clean(facts: _Facts) -> Iterator[str]:
    """Pages and exports hold just the assigned pairs that stand: no conflict, nobody twice."""
    for assignment in facts.conference.assignments.select_related("run"):
        wanted = facts.standing(assignment)
        shown = set(eligibility.standing_pairs(assignment).values_list("person", "paper"))
        for key in sorted(wanted ^ shown):
            yield f"{assignment} {'shows' if key in shown else 'lacks'} {facts.named(key)}"
        _, *rows = csv.reader(io.StringIO(str(export(assignment, "plain")[1])))
        exported = Counter((tidy(row[1]), tidy(row[0])) for row in rows)
        ends = ((facts.people[person], facts.papers[paper]) for person, paper in wanted)
        expected = Counter(
            (tidy(Reviewer(who.source_id, email=who.email).current_id), tidy(paper.source_id))
            for who, paper in ends
        )
        for verb, pairs in (("holds", exported - expected), ("lacks", expected - exported)):
            for reviewer, paper in pairs:
                yield f"the export of {assignment} {verb} reviewer {reviewer} on paper {paper}"


def _publications_are_in_order(facts: _Facts) -> Iterator[str]:
    """What is published is a publication, and so is what a revert would restore."""
    chain, later = facts.conference.published, None
    while chain:
        if chain.kind != Assignment.Kind.PUBLICATION or (later and chain.number >= later.number):
            yield f"{chain} is out of place"
            return
        chain, later = chain.replaced, chain


def _certificates_hold(facts: _Facts) -> Iterator[str]:
    """Each certified run has its result, whole, and any stored instance passes its certificate."""
    for run in facts.conference.runs.all():
        result = run.assignments.filter(kind=Assignment.Kind.RESULT).first()
        if bool(result) != (run.status == Status.CERTIFIED):
            yield f"{run} is {run.status}, and has {'a' if result else 'no'} result"
        if not result or not run.report:
            continue
        pairs = pair_ids(result.pairs.all())
        if len(pairs) != run.report["reviews"]:
            yield f"{run} reports {run.report['reviews']:,} pairs, and holds {len(pairs):,}"
        elif has_bundle(run):
            roles = thaw_instances(read_file(run, RunFile.Kind.INSTANCE))
            try:
                certificate = read_file(run, RunFile.Kind.CERTIFICATE)
                colours = read_certificate(Source("its certificate", certificate))
                held = split_by_role(roles, pairs)
                capped = under_caps(roles, held)
                parts = zip(capped, held, split_by_role(roles, colours), strict=True)
                faults: Sequence[str | None] = broken_rules(roles, held) or [
                    certificate_fault(role, role_pairs, {p: colours[p] for p in coloured})
                    for role, role_pairs, coloured in parts
                ]
            except BadInputError as error:
                faults = [str(error)]
            yield from (f"{run}: {fault}" for fault in faults if fault)


_RULES = (
    _is_consistent,
    _identities_follow,
    _runs_see_conflicts,
    _conflicts_are_hidden,
    _assignments_are_clean,
    _publications_are_in_order,
    _certificates_hold,
)
