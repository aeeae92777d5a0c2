"""What HotCRP's files say about HotCRP itself, under its own addresses and paper numbers."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from assignments.planning.model.records import Reviewer

META, UNNAMED_ROUND = "metareview", "none"
_FEW = 3

Seat = tuple[str, str]  # an address in lower case, and a paper's number


def seat_of(reviewer: Reviewer, paper: str) -> Seat:
    return (reviewer.email or reviewer.id).lower(), paper


class Review(NamedTuple):
    """An empty type or round is not known."""

    type: str = ""
    round: str = ""
    is_started: bool = False  # removing it would lose its text, or be refused
    is_confirmed: bool = True  # a file that was made for uploading may not have been uploaded

    def joined(self, other: "Review") -> "Review":
        """HotCRP's own word goes first."""
        first, second = sorted((self, other), key=lambda each: (not each.is_confirmed, each))
        return Review(
            first.type or second.type,
            first.round or second.round,
            first.is_started or second.is_started,
            first.is_confirmed,
        )


@dataclass
class HotcrpState:
    """None stands for what no file tells."""

    reviews: dict[Seat, Review] = field(default_factory=dict)
    by_name: set[tuple[str, str]] = field(default_factory=set)  # more, with no address or type
    lists_reviews: bool = False  # all of them, so that any other is gone
    tells_started: bool = False
    rounds: list[str] | None = None
    default_round: str = ""
    withheld: set[str] = field(default_factory=set)  # papers that came without their conflicts
    decisions: dict[str, bool] = field(default_factory=dict)  # whether each ends the reviewing
    tracks: dict[str, str] | None = None  # for each tag, who may review, as "+red" or "all"
    paper_tags: dict[str, set[str]] | None = None
    member_tags: dict[str, set[str]] | None = None
    names_members: bool = False  # as the preferences do, with the disabled ones unmarked

    def hold(self, seat: Seat, review: Review) -> None:
        self.reviews[seat] = review.joined(self.reviews.get(seat, review))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        whole = cls()
        for part in parts:
            for seat, review in part.reviews.items():
                whole.hold(seat, review)
            for name, value in vars(part).items():
                if name != "reviews" and value is not None:
                    setattr(whole, name, _both(getattr(whole, name), value))
        return whole


def _both(old: Any, new: Any) -> Any:
    return old | new if old and isinstance(old, dict | set) else old or new


def vanished(before: Collection[Seat], now: HotcrpState) -> list[Seat]:
    """The reviews taken as declined. Where most have gone, a chair has begun afresh instead."""
    gone = sorted(s for s in before if s not in now.reviews and s[1] not in now.withheld)
    return gone if len(gone) <= max(len(before) // 2, _FEW) else []
