"""What each export held, and so what has changed since."""

import json
import zlib
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import cache
from typing import NamedTuple

from django.db.models import QuerySet

from assignments.eligibility import standing_pairs
from assignments.formats.exporting import ExportSettings, known_by_ids
from assignments.formats.outputs import FORMATS, OWN_FORMATS
from assignments.models import Assignment, Conference, Export, hidden_papers
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.outcome import AssignedPair
from assignments.planning.model.records import Pair, Reviewer
from assignments.services.common.queries import pair_ids

LAST = "last"


class _Sent(NamedTuple):
    role: str
    email: str | None = None  # which earlier versions did not keep


_Held = dict[Pair, _Sent]


def history(conference: Conference) -> QuerySet[Export]:
    return conference.exports.defer("held")


def last_for_a_system(conference: Conference) -> Export | None:
    """A file for a conference system goes before a later one that was only for reading."""
    exports = history(conference)
    return exports.exclude(format__in=OWN_FORMATS).first() or exports.first()


def earlier_export(conference: Conference, which: str, to: str) -> Export:
    """By its number, or the LAST in a format."""
    own = history(conference)
    is_number = which.isascii() and which.isdigit() and len(which) < 10
    own = own.filter(format=to) if which == LAST else own.filter(number=which if is_number else 0)
    if found := own.first():
        return found
    raise BadInputError("There is no such earlier export. Export the whole assignment first.")


def remember(
    assignment: Assignment,
    pairs: Iterable[AssignedPair],
    to: str,
    settings: ExportSettings,
    since: Export | None,
) -> None:
    """Record an export of the assignment, whose standing `pairs` these are.

    Of other roles and hidden papers, the system keeps what it had. A repeat adds no record.
    """
    conference, hidden = assignment.conference, set(hidden_papers.current().values())
    last, covers = conference.exports.filter(format=to).first(), cache(settings.covers)
    in_last = _held(last)
    before = _held(since) if since else in_last
    emails = dict(conference.people.values_list("source_id", "email"))
    held = {
        pair: sent for pair, sent in before.items() if pair[1] in hidden or not covers(sent.role)
    }
    held |= {
        each[:2]: _Sent(each.role, emails[each.reviewer]) for each in pairs if covers(each.role)
    }
    stated = asdict(replace(settings, clear=False, alternates=0))
    if last and (held, stated) == (in_last, last.settings):
        return
    newest = history(conference).first()
    conference.exports.create(
        number=newest.number + 1 if newest else 1,
        format=to,
        settings=stated,
        origin=str(assignment),
        is_changes=bool(since),
        held=zlib.compress(json.dumps([[*pair, *sent] for pair, sent in held.items()]).encode(), 1),
    )


def people_of(conference: Conference) -> dict[str, Reviewer]:
    rows = conference.people.values_list("source_id", "name", "email", "external_ids")
    return {
        own: Reviewer(own, name, email, ids=tuple(map(tuple, ids)))
        for own, name, email, ids in rows
    }


def as_sent(export: Export) -> tuple[list[AssignedPair], dict[str, Reviewer]]:
    """Its pairs, and those of its reviewers whom the other system knows differently than we do.

    Such a reviewer has a key of their own, so their pairs are cleared under the address that was
    sent, and added under the new one.
    """
    held, pairs, former = _shown(export), [], {}
    emails = dict(export.conference.people.values_list("source_id", "email"))
    has_moved = any(
        r not in emails or s.email not in (None, emails[r]) for (r, _), s in held.items()
    )
    people = people_of(export.conference) if has_moved else {}
    knows_by = FORMATS[export.format].knows_by
    for (reviewer, paper), (role, email) in held.items():
        key = reviewer
        if reviewer not in emails:
            former[key] = Reviewer(reviewer, email=email or "")
        elif email not in (None, emails[reviewer]):
            then = replace(people[reviewer], email=email or "")
            if knows_by(then).lower() != knows_by(people[reviewer]).lower():
                former[key := f"{then.label}, as {email or reviewer}"] = then
        pairs.append(known_by_ids(key, paper, role))
    return pairs, former


def changes_since(export: Export, assignment: Assignment) -> tuple[set[Pair], set[Pair]]:
    return changes_to(export, set(pair_ids(standing_pairs(assignment))))


def changes_to(export: Export, now: set[Pair]) -> tuple[set[Pair], set[Pair]]:
    """The pairs removed, and those added."""
    before = {pair[:2] for pair in as_sent(export)[0]}
    return before - now, now - before


def _shown(export: Export) -> _Held:
    """What it held, without the papers hidden from this chair."""
    hidden = set(hidden_papers.current().values())
    return {pair: sent for pair, sent in _held(export).items() if pair[1] not in hidden}


def _held(export: Export | None) -> _Held:
    rows = json.loads(zlib.decompress(export.held)) if export else []
    return {(reviewer, paper): _Sent(*sent) for reviewer, paper, *sent in rows}
