"""Whether the commas in a track or a topic part several of them. The other rows tell."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import label_key
from assignments.planning.model.wording import listed

_BETWEEN = re.compile(r" *[,/|+] *(?:and )?| and | & ")


def part_labels(
    people: Iterable[dict[str, Any]], papers: dict[str, dict[str, Any]], known_tracks: Iterable[str]
) -> list[str]:
    """Change the fields in place. Returns notes."""
    people = list(people)
    named = (*known_tracks, *(paper.get("track", "") for paper in papers.values()))
    tracks = set(map(label_key, named)) - {""}
    for fields in (each for each in people if "tracks" in each):
        parted = {piece for text in fields["tracks"] for piece in _tracks_in(text, tracks)}
        fields["tracks"] = tuple(sorted(parted))
    served = {label_key(track): track for each in people for track in each.get("tracks", ())}
    for own_id, fields in papers.items():
        track = fields.get("track", "")
        pieces = {label_key(piece) for piece in re.split("[,;/]", track)}
        if len(pieces) > 1 and label_key(track) not in served and pieces <= served.keys():
            raise BadInputError(f"Paper {own_id} is in the tracks “{track}”. Give it one, or none.")

    topical = [each for each in (*people, *papers.values()) if "topics" in each]
    topics = {topic for each in topical for topic in each["topics"]}
    uses = Counter(piece for topic in topics for piece in {label_key(p) for p in topic.split(",")})
    parts = {topic: _topics_in(topic, uses) for topic in topics}
    for fields in topical:
        if fields.pop("is_typed", False):
            parted = {piece for text in fields["topics"] for piece in parts[text]}
            fields["topics"] = tuple(sorted(parted))
    for whole in (topic for topic in topics if ";" in topic):
        _rejoin(whole, topical)
    for fields in (*people, *papers.values()):
        fields.pop("is_typed", None)
    if tracks and (empty := [name for key, name in served.items() if key not in tracks]):
        return [f"Some reviewers serve in tracks that no paper is in: {listed(empty)}."]
    return []


def _tracks_in(text: str, of_papers: set[str]) -> list[str]:
    pieces = [piece for piece in _BETWEEN.split(text) if piece]
    if not of_papers:  # until the papers come, it could be either
        return [text, *(piece.strip() for piece in text.split(",") if piece.strip())]
    if label_key(text) in of_papers:
        return [text]
    by_commas = [piece.strip() for piece in text.split(",") if piece.strip()]
    return max(
        [text], by_commas, pieces, key=lambda own: sum(label_key(p) in of_papers for p in own)
    )


def _topics_in(text: str, uses: Counter[str]) -> list[str]:
    pieces = [piece.strip() for piece in text.split(",") if piece.strip()]
    return pieces if any(uses[label_key(piece)] > 1 for piece in pieces) else [text]


def _rejoin(whole: str, topical: list[dict[str, Any]]) -> None:
    """Where a list in a cell has parted a topic that another file names with its semicolon."""
    pieces = {piece.strip() for piece in whole.split(";")} - {""}
    for fields in topical:
        if pieces <= set(fields["topics"]):
            fields["topics"] = tuple(sorted({*fields["topics"], whole} - pieces))
