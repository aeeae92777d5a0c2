"""Which entries, across files and what is already stored, are the same seat.

Which seats are one person is for `planning.identity` to say.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from assignments.formats.tables.cells import is_email
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Reviewer
from assignments.planning.people.identity import name_of
from assignments.planning.people.names import name_keys, words_of

from .references import plain_key, whole_name_key


@dataclass(eq=False)
class Entry:
    """One seat on the committee. `stated` is what the files say of it."""

    id: str
    role: str = ""
    emails: set[str] = field(default_factory=set)
    ids: set[tuple[str, str]] = field(default_factory=set)
    names: set[str] = field(default_factory=set)
    stated: dict[str, Any] = field(default_factory=dict)
    files: set[str] = field(default_factory=set)  # those that name it

    @property
    def handles(self) -> set[str]:
        """Every way in which it is known."""
        plain_ids = (value for system, value in self.ids if not system)
        return {self.id, *self.emails, *self.names, *plain_ids}

    @property
    def label(self) -> str:
        return f"{min(self.names)} ({self.id})" if self.names - {self.id} else self.id


class Directory:
    """Matches by a system's own ID, then by the bare ID or the address, in any letter case.

    Two different IDs from one system stay two seats even if they share an address, as for
    someone with two roles.
    """

    def __init__(self, known: Iterable[Reviewer] = ()) -> None:
        self._by_folded_id: dict[str, Entry] = {}
        self._by_id: dict[str, Entry] = {}
        self._by_key: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        self._by_email: dict[str, list[Entry]] = defaultdict(list)
        self._by_name: dict[str, list[Entry]] = defaultdict(list)
        self._by_former_email: dict[str, Entry] = {}
        for reviewer in known:
            entry = self._new(reviewer.id)
            self.learn(entry, reviewer, "")

    def find_by_former_address(self, reviewer: Reviewer) -> Entry | None:
        if not self._by_former_email:
            return None
        former = sorted(_addresses(reviewer) & self._by_former_email.keys())
        return self._by_former_email[former[0]] if former else None

    def find(self, reviewer: Reviewer, system: str, listed_in: str = "") -> Entry | None:
        if not self._by_id:
            return None
        if keyed := self._by_key.get((system, reviewer.id)):
            return keyed[0]
        addresses, own_is_address = _addresses(reviewer), is_email(reviewer.id)

        def is_another_seat(entry: Entry) -> bool:
            return not own_is_address and any(each == system for each, _ in entry.ids)

        same_id = self._by_id.get(reviewer.id) or self._by_folded_id.get(_folded(reviewer.id))
        is_respelt = same_id and same_id.id.casefold() != reviewer.id.casefold()
        if same_id and is_respelt and listed_in in same_id.files:
            same_id = None  # one list has both 7 and 007
        if same_id and not (system and is_another_seat(same_id)):
            other_system = system and any(each for each, _ in same_id.ids)
            has_other_address = addresses and same_id.emails and not addresses & same_id.emails
            if not (other_system and has_other_address):
                return same_id
        sharing = [e for address in sorted(addresses) for e in self._by_email.get(address, ())]
        sharing.sort(key=lambda entry: label_key(entry.role) != label_key(reviewer.role))
        return next((entry for entry in sharing if not is_another_seat(entry)), None)

    def find_by_name(self, reviewer: Reviewer, listed_in: str = "") -> list[Entry]:
        """Those with its name, in any order, where one of the two has nothing else to go by."""
        if not self._by_name:
            return []
        is_bare = not _addresses(reviewer) and not reviewer.id.isdigit()
        name = reviewer.id if is_bare and not reviewer.name else reviewer.name
        for key in _name_forms(name):
            found = [
                entry
                for entry in self._by_name.get(key, ())
                if listed_in not in entry.files
                and (entry.id in entry.names or (is_bare and reviewer.id == name))
                and (key[0] != "~" or _initials_agree(name, entry))
            ]
            if found:
                is_one_person = found[0].emails and all(e.emails == found[0].emails for e in found)
                return found[:1] if is_one_person else found
        return []

    def entries(self) -> list[Entry]:
        return list(self._by_id.values())

    def add(self, reviewer: Reviewer, system: str) -> Entry:
        names = (reviewer.id, reviewer.email.lower(), f"{system} {reviewer.id}"[:254])
        return self._new(next(name for name in names if name and name not in self._by_id))

    def learn(self, entry: Entry, reviewer: Reviewer, system: str) -> set[tuple[str, str]]:
        """Remember how a file calls this entry. Returns its IDs worth storing."""
        keys = set(reviewer.ids)
        # A plain ID counts as a system's only where a list ties it to an address.
        if system or (reviewer.email and not is_email(reviewer.id) and not keys):
            keys.add((system, reviewer.id))
        for key in keys - entry.ids:
            self._by_key[key].append(entry)
        for address in _addresses(reviewer) - entry.emails:
            self._by_email[address].append(entry)
            entry.emails.add(address)
        names = {
            reviewer.name,
            reviewer.id if " " in reviewer.id else "",
            name_of(reviewer) if reviewer.id[0] == "~" else "",
        }
        for name in names - {""} - entry.names:
            entry.names.add(name)
            for form in _name_forms(name):
                if form and entry not in self._by_name[form]:
                    self._by_name[form].append(entry)
        for address in reviewer.other_emails:
            self._by_former_email[address.lower()] = entry
        entry.ids |= keys
        entry.role = entry.role or reviewer.role
        return keys

    def _new(self, own_id: str) -> Entry:
        self._by_id[own_id] = Entry(own_id)
        self._by_folded_id.setdefault(_folded(own_id), self._by_id[own_id])
        return self._by_id[own_id]


def _addresses(reviewer: Reviewer) -> set[str]:
    if not reviewer.email and "@" not in reviewer.id:
        return set()
    return {each.lower() for each in (reviewer.email, reviewer.id) if is_email(each)}


def _folded(own_id: str) -> str:
    is_handle = "@" in own_id or own_id[0] == "~"
    return own_id.casefold().removesuffix(".") if is_handle else plain_key(own_id)


def _name_forms(name: str) -> tuple[str, ...]:
    return whole_name_key(name), *(f"~{key}" for key in name_keys(name))


def _initials_agree(name: str, entry: Entry) -> bool:
    """Ana B. Ruiz may be Ana Ruiz, but is not Ana C. Ruiz."""
    own, *others = ({w for w in words_of(each) if len(w) == 1} for each in (name, *entry.names))
    return not own or any(each <= own or own <= each for each in others)
