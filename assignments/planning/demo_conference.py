"""A believable conference for the demo. Every person, place and paper in it is made up."""

import itertools
import random
import unicodedata
from typing import NamedTuple

from .model.records import Bid, PairTable, Paper, Records, Reviewer

_SUBJECTS = {
    "Databases": ("Query Optimisation", "Join Ordering", "Index Tuning", "View Maintenance"),
    "Distributed systems": ("Consensus", "State Replication", "Leader Election", "Sharding"),
    "Machine learning": ("Model Compression", "Active Learning", "Fine-Tuning", "Calibration"),
    "Networks": ("Congestion Control", "Packet Scheduling", "Route Repair", "Traffic Shaping"),
    "Programming languages": ("Type Inference", "Garbage Collection", "Program Synthesis"),
    "Security": ("Fuzzing", "Key Rotation", "Side-Channel Detection", "Sandboxing"),
    "Social choice": ("Fair Division", "Committee Selection", "Peer Grading", "Rank Aggregation"),
    "Verification": ("Model Checking", "Invariant Inference", "Proof Repair"),
}
_QUALITIES = ("Adaptive", "Incremental", "Robust", "Scalable", "Certified", "Private", "Frugal")
_SETTINGS = (
    "under Partial Failure",
    "on Edge Devices",
    "with Noisy Feedback",
    "at Data-Centre Scale",
    "with Bounded Memory",
    "for Shifting Workloads",
    "without a Trusted Party",
    "in Real Time",
)
_TITLES = (
    "{quality} {subject} {setting}",
    "Rethinking {subject} {setting}",
    "The Limits of {subject} {setting}",
    "Towards {quality} {subject} {setting}",
)
_OPENINGS = (
    "Methods for {subject} tend to break down {setting}.",
    "Little is known about how {subject} behaves {setting}.",
    "Practitioners increasingly need {subject} {setting}, but must tune it by hand.",
)
_FINDINGS = (
    "We give a {quality} method that needs no prior knowledge of the input, and bound its cost.",
    "We identify three causes of poor results, and remove them with a {quality} design.",
    "We prove a lower bound, and match it with a simple, {quality} algorithm.",
)
_GIVEN_NAMES = """Amara Bao Chiara Dmitri Elif Farid Greta Hiro Inês Jonas Kavya Luis Mei Nuru
Olga Pedro Quinn Rania Sven Tamar Uma Viktor Wen Ximena Yusuf Zoë"""
_FAMILY_NAMES = """Adeyemi Bergström Castillo Demir Eriksen Fontaine Gallo Haddad Iyer Jansen
Kowalski Lindqvist Moreau Nakamura Okafor Petrov Quispe Rahman Silva Tan Usman Varga Weiss"""
_PLACES = (
    "Northfield",
    "Lakeside",
    "Eastmoor",
    "Redcliff",
    "Pinehaven",
    "Stonebridge",
    "Fairwater",
)


class _Draft(NamedTuple):
    paper: Paper
    place: str
    appeal: float


def generate_conference(n_papers: int = 120, n_reviewers: int = 45, seed: int = 0) -> Records:
    """Bids and affinity follow shared topics, and conflicts follow shared places."""
    rng = random.Random(seed)
    themes = [
        (topic, subject, setting)
        for topic, subjects in _SUBJECTS.items()
        for subject, setting in itertools.product(subjects, _SETTINGS)
    ]
    drafts = [_draft(rng, n, *theme) for n, theme in enumerate(rng.sample(themes, n_papers), 1)]
    # The two lists' lengths share no factor, so no name comes twice.
    given, family = (itertools.cycle(each.split()) for each in (_GIVEN_NAMES, _FAMILY_NAMES))
    names = list(itertools.islice(zip(given, family, strict=False), 30, 30 + n_reviewers))
    reviewers = [_reviewer(rng, number, *name) for number, name in enumerate(names, start=1)]

    bids, conflicts, affinity = [], [], []
    for row, reviewer in enumerate(reviewers):
        diligence = rng.choice([0.0, 0.5, 0.8, 0.9, 1.0, 1.0]) if row else 0.6
        for column, draft in enumerate(drafts):
            shared = len(set(reviewer.topics) & set(draft.paper.topics))
            fit = min(1.0, max(0.0, rng.gauss(0.15 + 0.4 * shared, 0.12)))
            affinity.append((row, column, round(fit, 3)))
            if reviewer.affiliation.startswith(draft.place) and rng.random() < 0.2:
                conflicts.append((row, column, 1))
            elif rng.random() < diligence and (bid := _bid(rng.gauss(fit + draft.appeal, 0.15))):
                bids.append((row, column, bid))
    return Records(
        tuple(reviewers),
        tuple(draft.paper for draft in drafts),
        bids=PairTable.of(bids),
        conflicts=PairTable.of(conflicts),
        affinity=PairTable.of(affinity),
    )


def _draft(rng: random.Random, number: int, topic: str, subject: str, setting: str) -> _Draft:
    words = {"quality": rng.choice(_QUALITIES), "subject": subject, "setting": setting}
    abstract = " ".join(map(rng.choice, (_OPENINGS, _FINDINGS)))
    abstract = abstract.format(**{key: word.lower() for key, word in words.items()})
    paper = Paper(
        str(number),
        title=rng.choice(_TITLES).format(**words),
        abstract=f"{abstract.replace(' a a', ' an a').replace(' a i', ' an i')} "
        f"On {rng.randint(4, 12)} benchmarks, it cuts overhead by {rng.randint(12, 60)}%.",
        topics=tuple(sorted({topic, rng.choice([topic] * 12 + list(_SUBJECTS))})),
    )
    return _Draft(paper, rng.choice(_PLACES), appeal=rng.gauss(0, 0.12))


def _reviewer(rng: random.Random, number: int, given: str, family: str) -> Reviewer:
    address = unicodedata.normalize("NFKD", f"{given}.{family}").encode("ascii", "ignore").decode()
    return Reviewer(
        str(number),
        name=f"{given} {family}",
        email=f"{address.lower()}@example.org",
        affiliation=f"{rng.choice(_PLACES)} {rng.choice(['University', 'Institute'])}",
        role="PC member",
        topics=tuple(sorted(rng.sample(list(_SUBJECTS), 2))),
        max_load=4 if number % 15 == 0 else None,
    )


def _bid(interest: float) -> Bid:
    floors = {Bid.EAGER: 0.75, Bid.WILLING: 0.5, Bid.NEUTRAL: -0.1, Bid.RELUCTANT: -0.2}
    return next((bid for bid, floor in floors.items() if interest > floor), Bid.UNWILLING)
