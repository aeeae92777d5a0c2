"""What the published assignment needs from a chair, and the best remedy for each need."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.db import transaction

from assignments.eligibility import PAIR_ROLE, standing_pairs
from assignments.models import (
    Assignment,
    Conference,
    Conflict,
    EndedPair,
    Paper,
    Person,
    hidden_papers,
)
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Role
from assignments.planning.model.wording import counted, listed, natural
from assignments.services.common import outbox
from assignments.services.common.changes import Actor
from assignments.services.common.queries import grouped
from assignments.services.conference.roles import taking_part
from assignments.services.conference.suggested_conflicts import undecided
from assignments.services.running.redaction import scores_shown

from . import notifications
from .edits import Pairs, reassign
from .replacements import Replacement
from .rule_check import BreaksRulesError
from .stand_ins import StandIns
from .statistics import Figures, figures_of

MOST_AT_ONCE = 100


@dataclass
class Need:
    """One place on a paper: an open one, or one that someone over their limit is `leaving`."""

    paper: Paper
    role: Role
    cause: str
    leaving: Person | None = None
    remedy: Replacement | None = None


def count_needs(figures: Figures, papers: Collection[int] | None = None) -> int:
    if papers is None:
        return figures.missing + sum(each.excess for each in figures.over_limit)
    return sum(share.missing for share in figures.papers if share.key in papers)


def needs_of(
    published: Assignment, figures: Figures, papers: Collection[int] | None = None
) -> list[Need]:
    """The first of them, with remedies that can all be taken. For some papers, only their gaps."""
    short = [s for s in figures.with_gaps if papers is None or s.key in papers]
    short.sort(key=lambda share: natural(share.id))
    places = [(s.key, role) for s in short for role, gap in s.gaps.items() for _ in range(gap)]
    rows = Paper.objects.defer("abstract").in_bulk({key for key, _ in places[:MOST_AT_ONCE]})
    causes = _causes(published, rows)
    usual = {s.key: "A review is missing." if s.rows else "It has no reviewer yet." for s in short}
    found = [
        Need(rows[key], role, causes[key, role].pop(0) if causes[key, role] else usual[key])
        for key, role in places[:MOST_AT_ONCE]
    ]
    room = MOST_AT_ONCE - len(found)
    overloads = _overloads(published, figures)[:room] if papers is None else []
    everything = [*found, *(need for _, needs in overloads for need in needs)]
    if not everything:
        return []
    stand_ins = StandIns(published, list(dict.fromkeys(need.paper for need in everything)))
    for need in found:
        need.remedy = stand_ins.take_best(need.paper, need.role)
    for excess, needs in overloads:
        found += _given_up(stand_ins, needs, excess)
    return found[:MOST_AT_ONCE]


def _given_up(stand_ins: StandIns, needs: list[Need], excess: int) -> list[Need]:
    """The first of someone's papers that another can take, and if too few, then the others."""
    n_taken = 0
    for need in needs:
        if n_taken < excess:
            need.remedy = stand_ins.take_best(need.paper, need.role, need.leaving)
            n_taken += bool(need.remedy)
    return sorted(needs, key=lambda need: not need.remedy)[:excess]


@transaction.atomic
def fill_gaps(
    conference: Conference, actor: Actor, *, notify: bool, papers: Collection[int] | None = None
) -> str:
    """Take the remedy for each open place."""
    conference.lock()
    figures = figures_of(published := _published(conference))
    gaps = [need for need in needs_of(published, figures, papers) if not need.leaving]
    add = [(need.remedy.person, need.paper) for need in gaps if need.remedy]
    if add:
        _edit(published, actor, [], add)
    n_left = sum(s.missing for s in figures.papers if papers is None or s.key in papers) - len(add)
    left = f" {counted(n_left, 'is', 'are')} still open." if n_left else ""
    if papers is None and figures.over_limit:
        left += " It takes no paper from anyone who is over their limit: confirm each below."
    return f"Filled {counted(len(add), 'gap')}.{left}{_told(conference, actor, add, notify)}"


@transaction.atomic
def give_place(
    paper: Paper, actor: Actor, *, leaving: Person | None, joining: Person | None, notify: bool
) -> str:
    """Fill, empty or refill one published place, within everyone's limits and the hard rules."""
    (conference := paper.conference).lock()
    hidden_papers.refuse_papers([paper.pk])
    published = _published(conference)
    if not leaving and not joining:
        raise BadInputError("Choose a reviewer.")
    if joining:
        _check_room(published, paper, leaving, joining)
    remove, add = ([(person, paper)] if person else [] for person in (leaving, joining))
    done = _edit(published, actor, remove, add)
    return done + _told(conference, actor, [*remove, *add], notify)


def _published(conference: Conference) -> Assignment:
    if conference.published is None:
        raise BadInputError("Nothing is published.")
    return conference.published


def _edit(published: Assignment, actor: Actor, remove: Pairs, add: Pairs) -> str:
    """A breach is named by its rule alone, as its description may tell who wrote what."""
    try:
        return reassign(
            published, actor, remove=remove, add=add, may_break=lambda rule: rule.is_preferred
        )
    except BreaksRulesError as error:
        rules = listed({f"“{rule.title}”" for rule in error.rules})
        raise BadInputError(f"Nothing was changed, as this would break {rules}.") from None


def _told(conference: Conference, actor: Actor, changed: Pairs, notify: bool) -> str:
    if not (notify and changed and outbox.is_configured()):
        return ""
    return " " + notifications.tell(conference, actor.checked(), papers={p.pk for _, p in changed})


@hidden_papers.included()
def _check_room(
    published: Assignment, paper: Paper, leaving: Person | None, joining: Person
) -> None:
    panel, pairs = published.panel, standing_pairs(published)
    role = panel.role_for(joining.role)
    if undecided(paper.conference).filter(person=joining, paper=paper).exists():
        raise BadInputError(f"{joining} may be in conflict. A chair must decide on that first.")
    if paper.endedpairs.filter(person=joining).exists():
        raise BadInputError(f"{joining} has declined this paper, or was removed from it.")
    if not role or not taking_part(paper.conference, panel, role).contains(joining):
        raise BadInputError(f"{joining} has no part in the published panel.")
    staying = pairs.filter(paper=paper).exclude(person=leaving.pk if leaving else 0)
    n_held = sum(panel.role_for(name) == role for name in staying.values_list(PAIR_ROLE, flat=True))
    if n_held >= panel.reviews_of(role, paper.reviews):
        raise BadInputError(f"Paper {paper.source_id} has no place open for {joining}.")
    if not joining.room_as(role, pairs.filter(person=joining).count()):
        raise BadInputError(f"{joining} has no room for another paper.")


def _causes(
    published: Assignment, papers: Collection[int]
) -> dict[tuple[int, Role | None], list[str]]:
    """Why each paper lacks someone in a role."""
    on_papers = {"paper__in": list(papers)}
    lapsed = published.pairs.filter(**on_papers).select_related("person").order_by("pk")
    lapsed = lapsed.exclude(pk__in=standing_pairs(published).filter(**on_papers).values("pk"))
    answers = {
        (r, p): f"{verb}{f': “{reason}”' if reason else '.'}"
        for verb, rows in (
            ("declined", EndedPair.objects.filter(is_declined=True)),
            ("reported a conflict", Conflict.objects.filter(is_own=True)),
        )
        for r, p, reason in rows.filter(**on_papers).values_list("person", "paper", "reason")
    }

    def cause(person: Person, paper: int) -> str:
        otherwise = "is in conflict with it." if person.is_reviewer else "left the committee."
        return f"{person} {answers.get((person.pk, paper), otherwise)}"

    # A later publication no longer stores the pair of someone who declined.
    declined = EndedPair.objects.filter(is_declined=True, **on_papers).select_related("person")
    gone = {(each.person, each.paper_id): each.person.role for each in declined.order_by("-pk")}
    stored = {(pair.person, pair.paper_id): pair.held_as for pair in lapsed}
    gone = stored | {key: role for key, role in gone.items() if key not in stored}
    role_for = published.panel.role_for
    return grouped(((p, role_for(role)), cause(person, p)) for (person, p), role in gone.items())


def _overloads(published: Assignment, figures: Figures) -> list[tuple[int, list[Need]]]:
    """For each: how many papers too many, and those not locked, the least suited first."""
    over = {share.key: share for share in figures.over_limit}
    pairs = standing_pairs(published).filter(person__in=over, is_locked=False)
    pairs = pairs.select_related("person", "paper").defer("paper__abstract").order_by("pk")
    scores, found = scores_shown(published.run, list(pairs)), defaultdict(list)
    for _, pair in sorted(zip(scores, pairs, strict=True), key=lambda each: each[0]):
        if role := published.panel.role_for(pair.held_as):
            cause = f"{pair.person} is over their limit of {over[pair.person_id].bound}."
            found[pair.person_id].append(Need(pair.paper, role, cause, pair.person))
    return [(over[key].excess, needs) for key, needs in found.items()]
