"""Bring HotCRP's reviews in line with an assignment: compare, try, apply, and read back."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from assignments.formats.exporting import REVIEW_TYPES
from assignments.formats.hotcrp_state import (
    META,
    UNNAMED_ROUND,
    HotcrpState,
    Review,
    Seat,
    vanished,
)
from assignments.formats.systems.hotcrp_bulk import (
    CLEAR_ANY,
    EVERYONE,
    BulkRow,
    check_round,
    is_same_round,
    seats_in_words,
    write_rows,
)
from assignments.planning.model.wording import counted, natural

from .client import ATTEMPTS, PUSH_SCOPE, Client, HotcrpError, UnansweredError
from .pulling import present_state

EVERYWHERE = EVERYONE, EVERYONE

Scope = tuple[str, str]  # a type and a round. An empty round is the default one


@dataclass(frozen=True)
class Wish:
    """What the chair means HotCRP to hold. A review that is there already is never changed."""

    reviews: Mapping[Seat, Review]
    ended: Collection[Seat] = ()  # these go, whatever their type and round
    earlier: Collection[Seat] = ()  # these go if they are of a type and round that we assign
    # Others go too within these scopes. A key may name EVERYONE, or be EVERYWHERE.
    clear: Mapping[Seat, Collection[Scope]] = field(default_factory=dict)
    seen: Collection[Seat] = ()  # HotCRP had these, so one that it lacks was declined or removed
    papers: Collection[str] | None = None  # given these, no other paper is touched or shown
    is_whole: bool = True  # otherwise it is no news that HotCRP holds more


class Change(NamedTuple):
    change: str  # "add" or "remove"
    paper: str
    email: str
    type: str
    round: str


@dataclass
class Plan:
    state: HotcrpState
    add: dict[Seat, Review] = field(default_factory=dict)
    remove: dict[Seat, Review] = field(default_factory=dict)
    in_place: list[Seat] = field(default_factory=list)
    started: list[Seat] = field(default_factory=list)  # these should go, but must stay
    gone: list[Seat] = field(default_factory=list)  # see `Wish.seen`
    others: list[Seat] = field(default_factory=list)  # not ours, and left alone
    retyped: list[Seat] = field(default_factory=list)  # a metareview on one side only
    withheld: list[Seat] = field(default_factory=list)
    is_accepted: bool = True
    messages: list[str] = field(default_factory=list)  # of the dry run

    @property
    def changes(self) -> list[Change]:
        rows = [
            Change(change, paper, email, own.type, own.round)
            for change, reviews in (("remove", self.remove), ("add", self.add))
            for (email, paper), own in reviews.items()
        ]
        return sorted(rows, key=lambda row: (natural(row.paper), row.change == "add", row.email))

    def table(self) -> str:
        return write_rows(
            BulkRow(paper, kind, email, name)
            if change == "add"
            else BulkRow(paper, CLEAR_ANY, email, "any")
            for change, paper, email, kind, name in self.changes
        )

    def notes(self) -> list[str]:
        texts = (
            (self.withheld, "Not pushed, as another administrator has the paper: {}."),
            (self.retyped, "A metareview in HotCRP but not here, or the reverse: {}."),
            (self.others, "HotCRP also holds reviews that this assignment lacks. They stay: {}."),
            (self.started, "Started in HotCRP, and so not removed: {}."),
            (self.gone, "Declined or removed in HotCRP, and so not assigned again: {}."),
        )
        return [text.format(seats_in_words(seats)) for seats, text in texts if seats]


def compare(wish: Wish, state: HotcrpState) -> Plan:
    """What would have to change, and what stays."""
    plan, default = Plan(state), state.default_round or UNNAMED_ROUND

    def is_within(own: Review, scopes: Iterable[Scope]) -> bool:
        return any(own.type == t and is_same_round(own.round, r or default) for t, r in scopes)

    ours = {(own.type, own.round) for own in wish.reviews.values()}
    comparable = {*REVIEW_TYPES} - {META} | {kind for kind, _ in ours}
    for _, name in ours:
        check_round(name, state)
    gone = set(vanished(wish.seen, state))
    for seat, own in wish.reviews.items():
        if seat[1] in state.withheld:
            plan.withheld.append(seat)
        elif held := state.reviews.get(seat):
            plan.in_place.append(seat)
            plan.retyped += [seat] * ((held.type == META) != (own.type == META))
        elif seat in gone:
            plan.gone.append(seat)
        else:
            plan.add[seat] = own._replace(round=own.round or default)
    for seat, own in state.reviews.items():
        if seat in wish.reviews or (wish.papers is not None and seat[1] not in wish.papers):
            continue
        keys = seat, (EVERYONE, seat[1]), EVERYWHERE
        cleared = (scope for key in keys for scope in wish.clear.get(key, ()))
        is_replaced = seat in wish.earlier and is_within(own, ours)
        if not (seat in wish.ended or is_replaced or is_within(own, cleared)):
            plan.others += [seat] * (wish.is_whole and own.type in comparable)
        elif own.is_started:
            plan.started.append(seat)
        else:
            plan.remove[seat] = own
    return plan


def try_out(client: Client, wish: Wish) -> Plan:
    """Compare with what HotCRP holds now, and ask for its own dry run. Nothing changes there."""
    plan = compare(wish, present_state(client))
    if plan.changes:
        client.say("Asking HotCRP for a dry run")
        answer = client.assign(plan.table(), is_dry_run=True)
        with client.expecting_hotcrp():
            plan.is_accepted, plan.messages = bool(answer["ok"]), client.messages(answer)
            if any("administer" in text for text in plan.messages):
                plan.messages = [
                    f"This token may not assign reviews. Make one with the scope “{PUSH_SCOPE}”."
                ]
            if plan.is_accepted and (unmeant := _unmeant(plan, answer)):
                plan.is_accepted = False
                plan.messages.append(f"HotCRP would do otherwise for {seats_in_words(unmeant)}.")
    return plan


def apply(client: Client, wish: Wish, approved: Collection[Change]) -> Plan:
    """Make the `approved` changes that are still to be made, and return what HotCRP then holds.

    HotCRP takes an upload whole or not at all. After one that got no answer, comparing again
    tells which it was, so this can also be repeated after any interruption.
    """
    plan, approved = try_out(client, wish), set(approved)
    for _ in range(ATTEMPTS):
        if not plan.changes:
            return plan
        if not approved.issuperset(plan.changes):
            raise HotcrpError(
                "HotCRP or the assignment has changed since the comparison. Compare again."
            )
        if not plan.is_accepted:
            raise _refusal(plan.messages)
        client.say(f"Making {counted(len(plan.changes), 'change')} in HotCRP")
        try:
            if not (answer := client.assign(plan.table(), is_dry_run=False))["ok"]:
                raise _refusal(client.messages(answer))
        except UnansweredError as error:
            client.say(f"{error} Looking at what arrived")
            client.wait(2)
        plan = _read_back(client, wish, plan)
    if plan.changes:
        raise HotcrpError(
            f"HotCRP still lacks {counted(len(plan.changes), 'change')} after {ATTEMPTS} attempts. "
            "It is safe to push again."
        )
    return plan


def _read_back(client: Client, wish: Wish, sent: Plan) -> Plan:
    try:
        plan = try_out(client, wish)
    except HotcrpError as error:
        raise HotcrpError(
            f"The changes were sent, but could not be confirmed. {error} It is safe to push again."
        ) from None
    wrong = [
        seat
        for seat, own in sent.add.items()
        if (held := plan.state.reviews.get(seat))
        and not (held.type == own.type and is_same_round(held.round, own.round))
    ]
    if wrong:
        raise HotcrpError(
            f"HotCRP holds another type or round than was sent, for {seats_in_words(wrong)}. "
            "Check these there."
        )
    return plan


def _unmeant(plan: Plan, answer: dict[str, Any]) -> list[Seat]:
    """Where the dry run differs from the plan."""
    meant = {(seat, seat in plan.remove) for seat in (*plan.add, *plan.remove)}
    told = {
        ((each["email"].lower(), str(each["pid"])), each["action"] == CLEAR_ANY)
        for each in answer["assignments"]
    }
    return sorted({seat for seat, _ in meant ^ told})


def _refusal(messages: list[str]) -> HotcrpError:
    return HotcrpError(f"HotCRP refuses these changes, and has made none. {' '.join(messages[:5])}")
