"""What a chair chooses for one run. Each field of `Options` declares an option."""

import secrets
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from assignments.matching.arrays import Floats

from .model.errors import BadInputError
from .model.option import Kind, Option, Section
from .model.panel import Panel, Role
from .model.records import MAX_COUNT, SCORE_DECIMALS, Bid, is_stated
from .rules.definitions import RULES
from .rules.guards import Guards
from .rules.shapes import Draw, Rule

MAX_SEED = 2**31 - 1
MAX_DRAW_SEED = 2**53 - 1  # so that any reader of JSON keeps it whole
MAX_WEIGHT = 1000


class Objective(StrEnum):
    SCORE = "score"
    RANK_MAXIMAL = "rank-maximal"
    EGALITARIAN = "egalitarian"


class Eligible(StrEnum):
    ALL = "all"
    POSITIVE_BIDS = "positive-bids"
    LISTED = "listed"


class PapersRank(StrEnum):
    SCORE = "score"
    AFFINITY = "affinity"  # by bids, where there is none


class Ties(StrEnum):
    INTEREST = "interest"
    LOTTERY = "lottery"


def option(kind: Kind, **declaration: Any) -> Any:
    declared = Option(kind, **declaration)
    return field(default=declared.default, metadata={"option": declared})


@dataclass(frozen=True)
class Options:
    reviews: int = option(
        Kind.INTEGER,
        default=3,
        section=Section.LOADS,
        label="Reviews per paper",
        help="reviews for each paper that states no number of its own",
        bounds=(1, MAX_COUNT),
        metavar="K",
        shapes_supply=True,
    )
    min_load: int | None = option(
        Kind.INTEGER,
        section=Section.LOADS,
        label="Minimum load",
        help="the fewest papers for a reviewer",
        bounds=(0, MAX_COUNT),
        summary="minimum load {}",
        is_by_role=True,
        shapes_supply=True,
    )
    max_load: int | None = option(
        Kind.INTEGER,
        section=Section.LOADS,
        label="Maximum load",
        help="the most papers for a reviewer. Loads are even, unless both bounds are given: "
        "then the score chooses between them",
        bounds=(1, MAX_COUNT),
        summary="maximum load {}",
        is_by_role=True,
        shapes_supply=True,
    )
    role: str = option(
        Kind.ROLE,
        default="",
        label="In this run, assign",
        help="assign only reviewers with this role",
        choices={"": "Every role"},
        shown_with="roles",
        shapes_supply=True,
    )
    objective: Objective = option(
        Kind.CHOICE,
        default=Objective.SCORE,
        section=Section.EXPERT,
        label="Optimise for",
        help="what to optimise, among the assignments that no other beats in a vote. For an "
        "instance file, the score is the least cost",
        choices={
            Objective.SCORE: "The highest score",
            Objective.RANK_MAXIMAL: "The most first choices (rank-maximal)",
            Objective.EGALITARIAN: "The best average place on both sides (egalitarian)",
        },
        summary="aims for {}",
        is_for_instances=True,
    )
    seed: int = option(
        Kind.INTEGER,
        default=0,
        section=Section.EXPERT,
        label="Lottery seed",
        help="the seed of the lottery among ties",
        bounds=(0, MAX_SEED),
        hint="Another number gives another draw between equal pairs.",
        summary="lottery seed {}",
        is_for_instances=True,
    )
    bid_weights: tuple[float, ...] = option(
        Kind.BID_WEIGHTS,
        default=(1.0, 0.5, 0.0, -0.5, -1.0),
        section=Section.EXPERT,
        label="Weight of a bid",
        help="what each bid adds to a pair's score, from Eager down to Unwilling",
        bounds=(-MAX_WEIGHT, MAX_WEIGHT),
        summary="bids weigh {}",
    )
    affinity_weight: float = option(
        Kind.NUMBER,
        default=1.0,
        section=Section.EXPERT,
        label="Weight of affinity",
        help="multiplies affinity",
        bounds=(0, MAX_WEIGHT),
        summary="affinity weighs {}",
    )
    rank_weight: float = option(
        Kind.NUMBER,
        default=0.2,
        section=Section.EXPERT,
        label="Weight of a first place in a ranking",
        help="what the first place in a reviewer's or a paper's ranking adds to a pair's score. "
        "Later places add less",
        bounds=(0, MAX_WEIGHT),
        summary="a first rank weighs {}",
        in_old_runs=0.0,
    )
    eligible: Eligible = option(
        Kind.CHOICE,
        default=Eligible.ALL,
        label="Eligible pairs",
        hint="Who may get a paper at all.",
        help="which pairs may be assigned; listed means in a file of scores",
        choices={
            Eligible.ALL: "All without a conflict",
            Eligible.POSITIVE_BIDS: "Only Eager and Willing bids",
            Eligible.LISTED: "Only pairs with an affinity score",
        },
        summary="{}",
        reads=("bids", "scores"),
        shapes_supply=True,
    )
    score_above: float | None = option(
        Kind.NUMBER,
        label="Only scores above",
        hint="Leave it empty for no limit. With 0, a reviewer only gets papers that they bid for "
        "or know something about.",
        help="assign only pairs that score more",
        summary="only scores above {}",
        reads=("bids", "scores"),
    )
    # Locks then stand even beyond a limit, and nobody is brought up to a minimum.
    top_up: bool = option(
        Kind.SWITCH,
        default=False,
        section=Section.COMMON,
        label="Keep the published pairs, and only fill the gaps",
        help="keep the pairs that are already assigned, and fill only the gaps",
        flag="--keep-assigned",
        summary="top-up",
        shown_with="publication",
        shapes_supply=True,
    )
    # A role takes the general loads and tags where it has none of its own.
    panel: tuple[Role, ...] = option(
        Kind.PANEL,
        default=(),
        section=Section.LOADS,
        label="Panel",
        help="the reviews that a paper gets from each role, in place of reviews and role",
        shapes_supply=True,
    )
    main_role: str | None = option(
        Kind.ROLE,
        label="A paper's own number of reviews is for",
        help="the role that a paper's own number of reviews applies to, if not the one that "
        "gives the most reviews",
        choices={"": "The one with the most reviews"},
        shown_with="roles",
        shapes_supply=True,
    )
    default_load: int | None = option(
        Kind.INTEGER,
        label="Default limit",
        hint="The maximum for reviewers with no limit of their own. The maximum above binds "
        "everyone, even someone who has offered to take more.",
        help="the most papers for whoever states no limit; a personal one may be higher",
        bounds=(0, MAX_COUNT),
        summary="default limit {}",
        is_by_role=True,
        shapes_supply=True,
    )
    tags: tuple[str, ...] = option(
        Kind.TAGS,
        default=(),
        label="Only reviewers with these tags",
        help="assign only reviewers with this tag, or with any of several",
        flag="--tag",
        summary="tagged {}",
        shown_with="tags",
        is_by_role=True,
        shapes_supply=True,
    )
    papers_rank: PapersRank = option(
        Kind.CHOICE,
        default=PapersRank.SCORE,
        section=Section.EXPERT,
        label="A paper prefers the reviewer with",
        help="how a paper orders reviewers, below any ranking made for it",
        choices={
            PapersRank.SCORE: "The higher score: bid plus affinity",
            PapersRank.AFFINITY: "The higher affinity, whatever they bid",
        },
        summary="papers prefer {}",
        in_old_runs=PapersRank.AFFINITY,
    )
    ties: Ties = option(
        Kind.CHOICE,
        default=Ties.INTEREST,
        section=Section.EXPERT,
        label="Between equal pairs, go by",
        help="break ties by the interest that others' bids predict, or by the lottery alone",
        choices={
            Ties.INTEREST: "Similar bids, then a lottery",
            Ties.LOTTERY: "A lottery alone",
        },
        summary="ties go by {}",
        in_old_runs=Ties.LOTTERY,
    )
    lift_weakest: float | None = option(
        Kind.NUMBER,
        section=Section.COMMON,
        label="Help the worst-matched papers. The overall match may fall by this much (%)",
        help="raise the papers with the lowest totals, lowest first, giving up at most this "
        "percentage of the score",
        bounds=(0, 100),
        metavar="PERCENT",
        hint="The best overall match often leaves a few papers badly matched. This gives those "
        "papers better reviewers. 1% is usually enough. Leave it empty to turn this off.",
        summary="helps the worst-matched papers, for up to {}% of the total score",
        suggested=1,
    )
    draw_seed: int | None = option(
        Kind.INTEGER,
        section=Section.EXPERT,
        goes_with_rules=True,
        help="the seed of the draw for a highest chance. With no seed at all, the draw is secret",
        bounds=(0, MAX_DRAW_SEED),
    )
    rules: tuple[Rule, ...] = ()  # each kind declares its own option

    def __post_init__(self) -> None:
        for name, value in self.to_json().items():
            OPTIONS[name].check(value)
        if self.max_load is not None and (self.min_load or 0) > self.max_load:
            raise BadInputError(
                f"The minimum load, {self.min_load}, is above the maximum load, {self.max_load}."
            )
        weights = list(self.bid_weights)
        if len(weights) != len(Bid) or weights != sorted(weights, reverse=True):
            raise BadInputError(
                "Give five bid weights, from Eager down to Unwilling, none above the one before."
            )
        for rule in self.rules:
            if type(rule) not in (*RULES, Guards):  # so no run could store it
                raise ValueError(f"{type(rule).__name__} is not among the RULES")
            if "scores" in rule.reads and not self.affinity_weight:
                raise BadInputError(f"“{rule.title}” needs affinity. Give it a weight above 0.")
        if self.panel:
            self._check_panel()

    def _check_panel(self) -> None:
        if self.role:
            raise BadInputError("Give a panel or one role, not both.")
        keys = [role.key for role in self.panel]
        for role in self.to_panel().roles:
            if keys.count(role.key) > 1:
                raise BadInputError(f"The panel has “{role.label}” twice. Keep one.")
            try:
                self.for_role(replace(role, reviews=role.reviews or 1))
            except BadInputError as error:
                raise BadInputError(f"{role.label}: {error}") from None
        if not any(role.reviews for role in self.panel):
            raise BadInputError("The panel is empty. Give some role at least 1 review.")

    def to_panel(self) -> Panel:
        """The run's roles, each with all its settings. With none named, that is everyone."""
        roles = []
        for role in self.panel or [Role(self.role.strip(), self.reviews)]:
            lacking = (name for name in SETTINGS_BY_ROLE if not is_stated(getattr(role, name)))
            roles.append(replace(role, **{name: getattr(self, name) for name in lacking}))
        return Panel.of(roles, self.main_role if any(role.name for role in roles) else None)

    def for_role(self, role: Role) -> Self:
        """The options of a run for this role alone."""
        settings = {name: getattr(role, name) for name in SETTINGS_BY_ROLE}
        return replace(self, panel=(), role=role.name, reviews=role.reviews, **settings)

    def with_panel(self, panel: Panel) -> Self:
        """These options, with the reviews, loads and tags of a panel."""
        main = panel.main if panel.is_by_role else None
        if len(panel.roles) == 1:
            return replace(self.for_role(panel.roles[0]), main_role=main)
        unstated = {name: getattr(Options, name) for name in SETTINGS_BY_ROLE}
        return replace(self, role="", panel=panel.roles, main_role=main, **unstated)

    @property
    def score_chooses_loads(self) -> bool:
        """Given both bounds, the score chooses between them. Otherwise loads are even."""
        return self.min_load is not None and self.max_load is not None

    @property
    def counts_whole_panels(self) -> bool:
        """Rules and the lift count all of a paper's reviewers, in any role."""
        return bool(self.rules) or self.lift_weakest is not None

    @property
    def draw(self) -> Draw | None:
        return next((rule for rule in self.rules if isinstance(rule, Draw)), None)

    @property
    def seed_of_draw(self) -> int:
        return self.seed if self.draw_seed is None else self.draw_seed

    @property
    def guards(self) -> Guards | None:
        return next((rule for rule in self.rules if isinstance(rule, Guards)), None)

    @property
    def chairs_rules(self) -> tuple[Rule, ...]:
        """Without the guards, which a run makes for itself."""
        return tuple(rule for rule in self.rules if not isinstance(rule, Guards))

    def settled(self) -> dict[str, Any]:
        """What a run has settled for itself, as JSON: its draw, and the guards of its lift."""
        found: dict[str, Any] = {"overturned": self.draw.overturned} if self.draw else {}
        if guards := self.guards:
            found |= {"guards": guards.scores, "lifted": guards.baseline}
        return found

    def as_settled(self, settled: dict[str, Any]) -> Self:
        """The options under which a finished run's proof holds."""
        rules = [
            replace(rule, overturned=settled.get("overturned", {}))
            if isinstance(rule, Draw)
            else rule
            for rule in self.rules
        ]
        if "guards" in settled:
            lifted = [(reviewer, paper) for reviewer, paper in settled["lifted"]]
            rules.append(Guards(scores=settled["guards"], baseline=lifted))
        return replace(self, rules=tuple(rules))

    def with_secret_draw(self) -> Self:
        return replace(self, draw_seed=secrets.randbelow(MAX_DRAW_SEED))

    def score(self, bid: ArrayLike, affinity: ArrayLike, rank_share: ArrayLike = 0) -> Floats:
        """The scores of pairs with these bids, affinities and `rank_shares`."""
        weights = np.take(
            np.array(self.bid_weights, float), Bid.EAGER.value - np.asarray(bid, np.int8)
        )
        weights += np.multiply(self.rank_weight, rank_share)
        scores: Floats = np.multiply(self.affinity_weight, affinity) + weights
        return scores.round(SCORE_DECIMALS)

    def unusual(self) -> list[Option]:
        """The options, other than rules, that are not at their defaults."""
        return [each for each in _FIELDS if getattr(self, each.name) != each.default]

    @property
    def reads(self) -> set[str]:
        """The parts of the data that its options and rules read, as `Option.reads` names them."""
        chosen: list[Option | Rule] = [*self.unusual(), *self.rules]
        return {part for each in chosen for part in each.reads}

    def to_json(self) -> dict[str, Any]:
        """Every option, but of the rules only those that are stated."""
        others = (each for each in _FIELDS if not each.goes_with_rules)
        values = {each.name: each.to_json(getattr(self, each.name)) for each in others}
        return values | self.rules_to_json()

    def rules_to_json(self) -> dict[str, Any]:
        values = {
            kind.option.name: kind.to_json(stated)
            for kind in RULES
            if (stated := [rule for rule in self.rules if type(rule) is kind])
        }
        return values | {
            each.name: getattr(self, each.name) for each in self.unusual() if each.goes_with_rules
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        """Rules come in the order in which their costs are counted, which is the draw first."""
        values, rules = dict(data), list[Rule]()
        for kind in sorted(RULES, key=lambda kind: not issubclass(kind, Draw)):
            rules += kind.from_json(values.pop(kind.option.name, None))
        parsed = {name: OPTIONS[name].from_json(value) for name, value in values.items()}
        return cls(**parsed, rules=tuple(rules))

    @classmethod
    def of_stored_run(cls, data: dict[str, Any]) -> Self:
        """A run from before an option existed keeps the behaviour that it was solved with."""
        old = {each.name: each.in_old_runs for each in _FIELDS if each.in_old_runs is not None}
        return cls.from_json(old | data)


_FIELDS = [replace(f.metadata["option"], name=f.name) for f in fields(Options) if f.metadata]
OPTIONS: dict[str, Option] = {
    each.name: each
    for each in sorted([*(kind.option for kind in RULES), *_FIELDS], key=lambda each: each.place)
}
SETTINGS_BY_ROLE = tuple(each.name for each in _FIELDS if each.is_by_role)
