"""HotCRP's JSON: the download of papers, and the answers of its API."""

from collections.abc import Callable
from typing import Any

from assignments.formats.hotcrp_state import META, UNNAMED_ROUND, HotcrpState, Review, Seat
from assignments.formats.reading import Builder, Reading
from assignments.formats.tables import cells
from assignments.formats.tables.source import Source, quoted
from assignments.planning.model.errors import BadInputError

from .authors import author_of
from .hotcrp import tags_in

REVIEW_FIELDS = ("pid", "reviewer_email", "rtype", "round", "status")
EXTERNAL = "external"

_TYPES = {1: EXTERNAL, 2: "pcreview", 3: "secondary", 4: "primary", 5: META}
_UNWRITTEN = ("empty", "acknowledged")


def read(source: Source, data: Any) -> Reading | None:
    """None if it is not HotCRP's."""
    if isinstance(data, dict) and data.get("ok") is False:
        raise source.unrecognised("this is HotCRP's refusal, and holds no data. Ask it again.")
    if isinstance(data, dict) and data.get("ok") is True:
        key = next((key for key in _ANSWERS if key in data), None)
        return _guarded(source, _ANSWERS[key], data[key]) if key else None
    if isinstance(data, dict) and {"track", "review"} & data.keys() and "decision" in data:
        return _guarded(source, _read_settings, data)  # as its settings page exports them
    entries = data if isinstance(data, list) else [data]
    if entries and isinstance(entries[0], dict) and "pid" in entries[0]:
        return _guarded(source, _read_reviews if "rtype" in entries[0] else _read_papers, entries)
    return None


def _guarded(source: Source, reader: Callable[[Source, Any], Reading], data: Any) -> Reading:
    try:
        return reader(source, data)
    except BadInputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        raise source.error("this is not as HotCRP writes it. Download it again.") from None


def reviews_in(entries: list[dict[str, Any]]) -> dict[Seat, Review]:
    """Those whose reviewer is shown."""
    return {
        (cells.text(each["reviewer_email"]).lower(), str(int(each["pid"]))): Review(
            _TYPES[each["rtype"]],
            round_name(each.get("round")),
            is_started=each["status"] not in _UNWRITTEN,
        )
        for each in entries
        if each.get("reviewer_email")
    }


def round_name(text: str | None) -> str:
    """As a bulk assignment names it."""
    return UNNAMED_ROUND if text in (None, "", "unnamed") else cells.text(text)


def _read_reviews(source: Source, entries: list[Any]) -> Reading:
    builder, reviews = Builder(source, "HotCRP reviews"), reviews_in(entries)
    for number, ((email, paper), review) in enumerate(reviews.items(), start=1):
        if review.type != EXTERNAL:
            reviewer = builder.reviewer(source.checked_id(email, "reviewer"))
            builder.pair("existing", number, reviewer, builder.paper(paper))
    state = HotcrpState(reviews, lists_reviews=True, tells_started=True)
    return builder.reading(only_describes=True, hotcrp=state)


def _read_settings(source: Source, settings: dict[str, Any]) -> Reading:
    return Builder(source, "HotCRP settings").reading(hotcrp=state_of_settings(settings))


def state_of_settings(settings: dict[str, Any]) -> HotcrpState:
    state = HotcrpState(
        tracks={
            cells.text(each["tag"]).casefold(): cells.text(each["perm"].get("assrev", "all"))
            for each in settings.get("track", ())
        },
        decisions={
            cells.text(each["name"]): "reject" in each["category"]
            for each in settings.get("decision", ())
        },
    )
    if "review" in settings:
        state.rounds = [round_name(each["name"]) for each in settings["review"]]
    if "review_default_round" in settings:
        state.default_round = round_name(settings["review_default_round"])
    return state


def _read_members(source: Source, entries: list[Any]) -> Reading:
    builder = Builder(source, "HotCRP committee")
    for number, each in enumerate(entries, start=1):
        name, place = (cells.label(_text(each, key)[:254]) for key in ("name", "affiliation"))
        email = cells.email(_text(each, "email"))
        builder.reviewer(email, number, name=name, email=email, affiliation=place)
    return builder.reading(may_add=True, hotcrp=HotcrpState(names_members=True))


def _read_papers(source: Source, entries: list[Any]) -> Reading:
    builder, state = Builder(source, "HotCRP papers"), HotcrpState(paper_tags={})
    builder.covers.add("conflicts")
    shows_empty = any(isinstance(e, dict) and e.get("pc_conflicts") == {} for e in entries)
    for number, entry in enumerate(entries, start=1):
        try:
            if "error" in entry:
                builder.note(f"HotCRP could not export paper {quoted(entry['pid'])}.")
            else:
                _read_paper(builder, number, entry)
                _add_state(state, entry, shows_empty)
        except BadInputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError):
            raise source.error(
                f"entry {number} is not a paper as HotCRP writes it. Download it again."
            ) from None
    if 2 * len(state.withheld) > len(entries) > 2:
        raise source.error(
            "most papers come without their authors and conflicts, as HotCRP gives them to "
            "someone who is no chair. Download them as a chair."
        )
    return builder.reading(lists_papers=True, hotcrp=state)


def _add_state(state: HotcrpState, entry: dict[str, Any], shows_empty: bool) -> None:
    """If the file `shows_empty` lists of conflicts, then a missing one was held back."""
    own_id = str(int(entry["pid"]))
    assert state.paper_tags is not None
    state.paper_tags[own_id] = tags_in(entry.get("tags") or ())
    if entry.get("decision"):
        state.decisions[_text(entry, "decision")] = _is_out(entry)
    is_export = "object" in entry or "submitted_at" in entry
    lacks_conflicts = "pc_conflicts" not in entry and (shows_empty or "authors" not in entry)
    if is_export and lacks_conflicts and not _is_out(entry):
        state.withheld.add(own_id)


def _is_out(entry: dict[str, Any]) -> bool:
    is_flagged = bool(entry.get("withdrawn") or entry.get("draft"))
    return cells.is_withdrawn(_text(entry, "status")) or is_flagged


def _text(owner: dict[str, Any], *keys: str) -> str:
    return cells.text(next((owner[key] for key in keys if owner.get(key)), ""))


def _read_paper(builder: Builder, number: int, entry: dict[str, Any]) -> None:
    source, topics = builder.source, entry.get("topics") or ()
    own_id = source.checked_id(str(int(entry["pid"])), "paper")
    paper = builder.paper(
        own_id,
        title=_text(entry, "title"),
        abstract=_text(entry, "abstract"),
        topics=tuple(
            cells.label(cells.text(topic))
            for topic in ([topics] if isinstance(topics, str) else topics)
        ),
        is_withdrawn=_is_out(entry),
    )
    for author in entry.get("authors") or ():
        name = f"{_text(author, 'given_name', 'first')} {_text(author, 'family_name', 'last')}"
        email, place = _text(author, "email"), _text(author, "affiliation")
        builder.authors.append(author_of(own_id, name, email, place, bool(author.get("contact"))))
    for email, kind in (entry.get("pc_conflicts") or {}).items():
        if kind not in (False, None, "none", "no", "pinned unconflicted"):
            member = source.checked_id(email, "reviewer")
            reviewer = builder.reviewer(member, email=cells.email(email))
            builder.pair("conflicts", number, reviewer, paper)


_ANSWERS: dict[str, Callable[[Source, Any], Reading]] = {
    "papers": _read_papers,
    "reviews": _read_reviews,
    "settings": _read_settings,
    "pc": _read_members,
}
