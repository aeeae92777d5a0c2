"""What came of reading one or more files."""

from dataclasses import dataclass, field

from assignments.planning.records import Records


@dataclass(frozen=True)
class Reading:
    """`notes` tell the chair of every assumption made and everything passed over."""

    records: Records
    notes: list[str] = field(default_factory=list)
    lists_reviewers: bool = False  # the file is a list of them, not of pairs
    lists_papers: bool = False
    all_bids_of: frozenset[str] = frozenset()  # reviewers whose every bid the files state
