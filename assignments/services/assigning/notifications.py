"""What reviewers were last told of the published pairs, and mail that tells them what changed.

Only a mail, or a chair's word that they have told them, changes that record. It is stored as the
pairs in which it differs from the publication.
"""

from collections.abc import Collection
from typing import NamedTuple

from django.db.models import QuerySet

from assignments.eligibility import Key, same_pair_in, standing_pairs
from assignments.models import AssignedPair, Conference, LastTold, Mail
from assignments.models.raw_sql import insert
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted
from assignments.services.bidding.invitations import Posting
from assignments.services.common import outbox
from assignments.services.common.changes import Actor, change
from assignments.services.common.editing import store_pairs
from assignments.services.common.queries import grouped, pair_keys


class Changes(NamedTuple):
    added: set[Key]
    removed: set[Key]

    @property
    def people(self) -> set[int]:
        return {person for person, _ in self.added | self.removed}


def as_told(conference: Conference) -> set[Key]:
    told = _differences(conference)
    return pair_keys(_stored(conference)) - told[False] | told[True]


def untold(conference: Conference) -> Changes:
    """Only a pair that has lapsed, or that has a row of its own, can differ from what was told."""
    told, standing = _differences(conference), standing_pairs(conference.published_id)
    lapsed = pair_keys(_stored(conference).exclude(pk__in=standing.values("pk")))
    now = pair_keys(standing) if told[True] or told[False] else set()
    return Changes(told[False] & now, (told[True] - now) | (lapsed - told[False]))


def count_undelivered(conference: Conference) -> int:
    """People who count as told, though the outbox has given up on their mail."""
    failed = outbox.unsent(conference).filter(kind=Mail.Kind.ASSIGNMENT, due_at=None)
    return failed.order_by().values("person").distinct().count()


def _stored(conference: Conference) -> QuerySet[AssignedPair]:
    return AssignedPair.objects.filter(assignment=conference.published_id or 0)


def _differences(conference: Conference) -> dict[bool, set[Key]]:
    rows = LastTold.objects.filter(paper__conference=conference)
    return {has_it: pair_keys(rows.filter(has_it=has_it)) for has_it in (True, False)}


def note_edit(added: Collection[Key], removed: Collection[Key]) -> None:
    """Of the publication's stored pairs. What was told before the first such edit stands."""
    LastTold.objects.bulk_create(_told(removed, True) + _told(added, False), ignore_conflicts=True)


def tell(
    conference: Conference,
    actor: Actor,
    *,
    by_mail: bool = True,
    note: str = "",
    papers: Collection[int] | None = None,
) -> str:
    """Of the untold changes, on some papers or on all that the chair sees."""
    if papers is None:
        papers = set(conference.papers.shown().values_list("pk", flat=True))
    with change(conference, actor) as log:
        changes = Changes(*({k for k in keys if k[1] in papers} for keys in untold(conference)))
        if by_mail:
            done = str(mail_changes(conference, changes, note))
        else:
            done = "Marked as told."
            _store_as_told(conference, changes)
        if changed := {paper for _, paper in changes.added | changes.removed}:
            how = "Mailed reviewers" if by_mail else "Noted that reviewers know"
            log(f"{how} of the changes to {counted(len(changed), 'paper')}.", changed)
    return done


def carry_over(conference: Conference, told: set[Key], *, by_mail: bool, note: str = "") -> None:
    """Once another assignment is published, or none. `told` is `as_told` until then."""
    LastTold.objects.filter(paper__conference=conference).delete()
    stored = pair_keys(_stored(conference))
    rows = [(*key, True) for key in told - stored] + [(*key, False) for key in stored - told]
    insert(
        LastTold, ("person_id", "paper_id", "has_it", "is_imported"), ((*r, False) for r in rows)
    )
    if by_mail:
        mail_changes(conference, untold(conference), note)


def check_can_mail() -> None:
    if not outbox.is_configured():
        raise BadInputError("This server cannot send mail. Tell the reviewers yourself.")


def mail_changes(conference: Conference, changes: Changes, note: str) -> Posting:
    """Whoever has no address stays untold."""
    check_can_mail()
    added, removed = (grouped(sorted(keys)) for keys in changes)
    people = list(conference.people.filter(pk__in=changes.people))
    queued = outbox.post(
        Mail(
            kind=Mail.Kind.ASSIGNMENT,
            conference=conference,
            person=person,
            note=note,
            changes={"added": added[person.pk], "removed": removed[person.pk]},
        )
        for person in people
    )
    reached = {person.pk for person in people if person.email}
    mailed = Changes(*({key for key in keys if key[0] in reached} for keys in changes))
    _store_as_told(conference, mailed)
    return Posting(queued, [str(person) for person in people if not person.email])


def _store_as_told(conference: Conference, changes: Changes) -> None:
    rows = _told(changes.added, True) + _told(changes.removed, False)
    store_pairs(LastTold, rows, update=["has_it"])
    is_stored = same_pair_in(_stored(conference))  # and so needs no row any more
    LastTold.objects.filter(is_stored, paper__conference=conference, has_it=True).delete()


def _told(keys: Collection[Key], has_it: bool) -> list[LastTold]:
    return [LastTold(person_id=person, paper_id=paper, has_it=has_it) for person, paper in keys]
