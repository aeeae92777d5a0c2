"""Changed pairs and obstacles, as several pages show them."""

from collections.abc import Iterable, Sequence
from typing import Any

from assignments.models import Conference
from assignments.services.conference.roles import role_sizes

_MOST_CHANGES, _MOST_OBSTACLES, _MOST_LINKS = 200, 20, 12


def changes_by_paper(
    conference: Conference,
    dropped: Iterable[Sequence[Any]],
    added: Iterable[Sequence[Any]],
    key: str = "source_id",
    most: int | None = _MOST_CHANGES,
) -> dict[str, Any]:
    """Pairs of keys as rows of a paper, who leaves it and who joins it."""
    changed: dict[Any, tuple[list[Any], list[Any]]] = {}
    for side, pairs in enumerate((dropped, added)):
        for person, paper in pairs:
            changed.setdefault(paper, ([], []))[side].append(person)
    papers = list(conference.papers.filter(**{f"{key}__in": changed}).defer("abstract")[:most])
    shown = [changed[getattr(paper, key)] for paper in papers]
    keys = {person for sides in shown for side in sides for person in side}
    people = {getattr(each, key): each for each in conference.people.filter(**{f"{key}__in": keys})}
    rows = [
        (paper, *([people.get(each, each) for each in side] for side in sides))
        for paper, sides in zip(papers, shown, strict=True)
    ]
    return {"rows": rows, "count": len(changed), "shows_roles": len(role_sizes(conference)) > 1}


def with_links(conference: Conference, obstacles: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first obstacles, each with the first of the rows that it names."""
    shown = obstacles[:_MOST_OBSTACLES]
    for side, rows in (("papers", conference.papers), ("reviewers", conference.people)):
        ids = {each for obstacle in shown for each in obstacle[side][:_MOST_LINKS]}
        known = {row.source_id: row for row in rows.filter(source_id__in=ids)}
        for obstacle in shown:
            named = obstacle[side][:_MOST_LINKS]
            obstacle[f"linked_{side}"] = [known[each] for each in named if each in known]
    return shown
