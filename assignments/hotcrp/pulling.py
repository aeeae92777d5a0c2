"""Fetch a conference from HotCRP, as files that the usual readers take."""

import csv
import io
import json
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from assignments.formats.hotcrp_state import HotcrpState
from assignments.formats.systems.hotcrp_json import REVIEW_FIELDS, reviews_in, state_of_settings
from assignments.formats.tables.table import write_table

from .client import Client, HotcrpError, RefusedError, ScopeError

_PAPERS_AT_A_TIME = 50  # since HotCRP can take minutes for them all
_SETTINGS = ("track", "review", "review_default_round", "decision")
_BUILT_IN_TAGS = {"pc", "listedpc", "unlistedpc"}
_NOT_IN_THE_API = (
    "HotCRP's API gives no collaborators, and topic interests only as scores. Its PC info has both."
)
_OF_A_PAPER = (
    *("object", "pid", "title", "abstract", "authors", "topics", "pc_conflicts", "tags"),
    *("status", "decision", "withdrawn", "draft"),
)
_PREFERENCES = (
    *("paper", "title", "given_name", "family_name", "email"),
    *("conflict", "preference", "topic_score"),
)


class Pulled(NamedTuple):
    files: dict[str, str]
    notes: list[str]
    state: HotcrpState


def pull(client: Client, hidden: Collection[str] = (), hides_own: bool = False) -> Pulled:
    """The `hidden` papers, and with `hides_own` the token holder's own, come as withheld ones."""
    with client.expecting_hotcrp():
        chair, settings = _chair(client), _settings(client)
        numbers, of_others = _papers_in_scope(client)
        members, withheld = _members(client), {*hidden, *of_others}
        papers = {
            each["pid"]: {key: each[key] for key in _OF_A_PAPER if key in each}
            for query in _in_parts(client, "papers", numbers)
            for each in client.json("papers", q=query, t="all")["papers"]
        }
        for number, paper in papers.items():
            is_own = chair in map(str.lower, paper.get("pc_conflicts", ()))
            if str(number) in withheld or (hides_own and is_own):
                papers[number] = {"object": "paper", "pid": number}
        shown = [str(number) for number, paper in papers.items() if "title" in paper]
        preferences, reviews = _preferences(client, shown), _reviews(client, shown)
        files = {
            "hotcrp-pcinfo.csv": members,
            "hotcrp-papers.json": _json(papers=list(papers.values())),
            "hotcrp-allprefs.csv": preferences,
            "hotcrp-reviews.json": _json(reviews=reviews),
            "hotcrp-settings.json": _json(settings=settings),
        }
        state = HotcrpState(reviews_in(reviews), withheld={*numbers} - {*shown})
    return Pulled(files, [_NOT_IN_THE_API], state)


def present_state(client: Client) -> HotcrpState:
    """Its rounds, and the reviews that it holds now."""
    with client.expecting_hotcrp():
        _chair(client)
        state = state_of_settings(_settings(client))
        numbers, state.withheld = _papers_in_scope(client)
        shown = [number for number in numbers if number not in state.withheld]
        state.reviews = reviews_in(_reviews(client, shown))
    state.lists_reviews = state.tells_started = True
    return state


def try_token(client: Client) -> None:
    """Whether it can pull. Only the first papers are looked at, since someone is waiting."""
    with client.expecting_hotcrp():
        chair = _chair(client)
        _settings(client)
        client.json("account", email=chair)
        numbers = client.json("search", q="", t="all")["ids"]
        _check_no_paper_is_left_out(client, numbers)
        first = " ".join(map(str, numbers[:_PAPERS_AT_A_TIME]))
        _check_scope(client, first, _administered_by_others(client, first))


def _chair(client: Client) -> str:
    """HotCRP would answer anyone else too, but quietly leave out authors and conflicts."""
    client.say("Checking the token")
    holder = client.json("whoami")
    if not {"chair", "sysadmin"} & set(holder.get("roles", ())):
        raise HotcrpError(
            "This token is not a chair's, so HotCRP would leave out authors and conflicts. "
            "Make one while signed in as a chair."
        )
    return str(holder["email"]).lower()


def _settings(client: Client) -> dict[str, Any]:
    settings = client.json("settings")["settings"]
    return {key: settings[key] for key in _SETTINGS if key in settings}


def _members(client: Client) -> str:
    """As the PC info that HotCRP's pages offer. Its API marks neither tags nor the disabled."""
    committee = client.json("pc")
    holders = {}
    for tag in committee.get("tags", ()):
        if tag not in _BUILT_IN_TAGS:
            client.say(f"Fetching who has the tag {tag}")
            holders[tag] = _members_who(client, f"#{tag}", f"has the tag {tag}")
    # A call for every member would use up HotCRP's limit, so only the rest are asked about.
    rows, enabled = [], _members_who(client, "enabled", "is enabled")
    for place, member in enumerate(committee["pc"], start=1):
        client.say(f"Fetching the committee: {place:,} of {len(committee['pc']):,}")
        email, name = member["email"], member.get("name", "")
        given, _, family = ("" if name == email else name).rpartition(" ")
        is_off = email.lower() not in enabled and client.json("account", email=email)["disabled"]
        tags = " ".join(tag for tag, emails in holders.items() if email.lower() in emails)
        roles = "chair pc" if member.get("roles") == "chair" else "pc"
        place_of_work = member.get("affiliation", "")
        rows.append((given, family, email, place_of_work, "yes" if is_off else "", roles, tags))
    header = ("given_name", "family_name", "email", "affiliation", "disabled", "roles", "tags")
    return write_table(header, rows)


def _members_who(client: Client, search: str, in_words: str) -> set[str]:
    """A search can show the preferences of some members, and names a column for each."""
    try:
        columns = client.json("search", q="NONE", t="s", f=f"pref:{search}", format="json")[
            "fields"
        ]
    except RefusedError as error:
        raise HotcrpError(f"It cannot be told who {in_words}. {error}") from None
    return {each["name"].removeprefix("pref:").lower() for each in columns}


def _papers_in_scope(client: Client) -> tuple[list[str], set[str]]:
    """All papers, and those that another administers. It stops if the token hides part of any."""
    client.say("Listing the papers")
    rows = _rows(client.table("topics", q="", t="all"))
    numbers = sorted({int(row["paper"]) for row in rows})
    _check_no_paper_is_left_out(client, numbers)
    _check_scope(client, "", of_others := _administered_by_others(client, ""))
    return [str(number) for number in numbers], of_others


def _check_scope(client: Client, query: str, of_others: set[str]) -> None:
    """HotCRP does not tell a token's scope, and answers as if what lies outside it were not there.

    A search shows the difference: a cell is empty for none, and missing where it is not allowed.
    """
    found = client.json("search", q=query, t="all", f="tags revstat", format="json")
    papers = [each for each in found["papers"] if str(each["pid"]) not in of_others]
    lacking = []
    if any("revstat" not in each for each in papers):
        lacking.append("“review:read”")
    has_tags = any(each["name"] == "tags" for each in found["fields"])  # even with no paper
    if not has_tags or any("tags" not in each for each in papers):
        lacking.append("“tag:read”")
    if lacking:
        raise ScopeError(" and ".join(lacking))


def _check_no_paper_is_left_out(client: Client, numbers: list[int]) -> None:
    """A scope can cover only some papers. Asked for another by its number, HotCRP says so."""
    unlisted = sorted({1, *(number + 1 for number in numbers)} - {*numbers})
    for number in {*unlisted[:2], unlisted[-1]}:
        with suppress(RefusedError):  # there is no such paper
            client.json("paper", p=str(number))


def _administered_by_others(client: Client, query: str) -> set[str]:
    """`papers` does not tell, where the chair is an author and so sees the conflicts."""
    rows = _rows(client.table("pcassignments", q=query, t="all"))
    return {row["paper"] for row in rows if row["action"] == "none"}


def _preferences(client: Client, numbers: list[str]) -> str:
    wanted = set(numbers)
    rows = {
        (row["paper"], row["email"]): [_cell(row.get(column) or "") for column in _PREFERENCES]
        for query in _in_parts(client, "preferences", numbers)
        for row in _rows(client.table("allrevpref", q=query, t="s"))
        if row["paper"] in wanted
    }
    return write_table(_PREFERENCES, rows.values())


def _cell(text: str) -> str | int:
    """As text, a negative number would be written like a formula."""
    return int(text) if re.fullmatch("-[0-9]{1,9}", text) else text


def _reviews(client: Client, numbers: list[str]) -> list[dict[str, Any]]:
    """Who holds each, and nothing of what it says."""
    wanted = set(numbers)
    reviews = {
        each["rid"]: {key: each.get(key) for key in REVIEW_FIELDS}
        for query in _in_parts(client, "reviews", numbers)
        for each in client.json("reviews", q=query, t="all")["reviews"]
        if str(each["pid"]) in wanted
    }
    return list(reviews.values())


def _in_parts(client: Client, what: str, numbers: list[str]) -> Iterator[str]:
    """Searches that together find these papers."""
    for start in range(0, len(numbers), _PAPERS_AT_A_TIME):
        part = numbers[start : start + _PAPERS_AT_A_TIME]
        client.say(f"Fetching {what}: paper {start + len(part):,} of {len(numbers):,}")
        yield " ".join(part)


def _rows(table: str) -> Iterator[dict[str, str]]:
    return csv.DictReader(io.StringIO(table, newline=""))


def _json(**answer: Any) -> str:
    return json.dumps({"ok": True} | answer, indent=1) + "\n"
