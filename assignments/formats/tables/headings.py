"""What a heading, or a file's name, says. It is read word by word, so no spelling is special."""

import re
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from assignments.planning.model.wording import folded

_WORDS = {
    "paper": "paper submission sub article manuscript ms proposal contribution talk poster pid "
    "forum beitrag artikel einreichung articulo soumission papier",
    "reviewer": "reviewer rev referee member pc tpc committee bidder user username login person "
    "people evaluator judge assessor profile respondent gutachter revisor relecteur evaluateur",
    "id": "id # no nr num number key code ref identifier uid",
    "email": "email mail address addr correo courriel adresse",
    "name": "name fullname nom nombre",
    "firstname": "firstname forename givenname vorname prenom",
    "lastname": "lastname surname familyname nachname apellido",
    "first": "first 1st top primary main",
    "last": "last",
    "nth": "second third fourth fifth sixth seventh eighth ninth tenth 2nd 3rd 4th 5th 6th",
    "other": "other secondary alternate alternative alt additional former backup",
    "conflict": "conflict conflicted conflicting coi exclude excluded exclusion recuse recused "
    "recusal blocked banned blacklist befangen befangenheit konflikt conflit conflicto",
    "reason": "reason why",
    "type": "type kind",
    "author": "author coauthor authorship writer submitter presenter speaker autor autoren auteur",
    "authored": "authored coauthored",
    "contact": "contact corresponding iscontact",
    "max": "max maximum limit quota capacity cap",
    "min": "min minimum",
    "load": "load workload",
    "count": "count total",
    "review": "review reviewing",
    "need": "need needed required wanted requested demand",
    "done": "done completed complete completion received sent finished start",
    "status": "status state decision outcome",
    "withdrawn": "withdrawn withdrew withdraw withdrawal deleted rejected reject cancelled "
    "canceled "
    "retracted declined resigned disabled inactive unavailable removed dropped",
    "active": "active available availability enabled confirmed",
    "bid": "bid bidding willingness vote voting",
    "preference": "preference pref revpref",
    "interest": "interest",
    "eager": "eager want yes preferred favourite favorite interested like",
    "willing": "willing maybe",
    "reluctant": "reluctant",
    "unwilling": "unwilling",
    "choice": "choice pick wish",
    "rank": "rank ranking priority",
    "score": "score affinity similarity tpms relevance suitability fit",
    "cost": "cost distance penalty dissimilarity",
    "value": "value weight level rating",
    "mark": "mark constraint",
    "locked": "lock locked forced pinned",
    "assigned": "assigned assignment allocated allocation existing",
    "title": "title titel titre titulo",
    "abstract": "abstract summary",
    "link": "link url pdf hyperlink",
    "track": "track",
    "topic": "topic keyword area subject theme expertise",
    "role": "role rolle",
    "tag": "tag",
    "affiliation": "affiliation organization organisation org institution institute university "
    "company employer",
    "domain": "domain",
    "country": "country",
    "collaborator": "collaborator",
    "time": "timestamp time date",
    "note": "note comment remark",
    "sameperson": "sameperson",
    "easychair": "easychair",
    "not": "not non without avoid",
    "": "a all an and any are as at be by can comma could csv data desk do does e each enter "
    "export "
    "file final for from full has have i if in is it list me my new of on optional or out per "
    "please "
    "program programme research response select separated sheet table that the their this to "
    "what which who will with would you your current many able take",
}
_CONCEPTS = {word: concept for concept, words in _WORDS.items() for word in words.split()}
_LONG_WORDS = [word for word in _CONCEPTS if len(word) > 6]
_PHRASES = {
    r"conflicts? of interests?": "conflict",
    r"(can ?not|can t|must not|may not|should not|do not|don t) (review|assign)": "conflict",
    r"not (willing|interested)|(do not|don t) want": "unwilling",
    r"rather not|in a pinch": "reluctant",
    r"how many|at most|up to|no more than": "max",
    r"at least": "min",
    r"(first|given) name": "firstname",
    r"(last|family) name": "lastname",
    r"(own|my) (paper|submission)s?|author of": "authored",
    r"(submitted|written) by": "author",
    r"(number|num|no|nr|n) (of )?(?=reviews|reviewers|papers)": "count ",
    r"same person": "sameperson",
    r"easy chair": "easychair",
    r"co (?=author)": "",
    r"^no (?=[a-z])": "not ",
}
_BOUNDARY = re.compile(
    r"(?<=[a-z])(?=[A-Z][a-zA-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Za-z])(?=\d)"
)

_WHO = "reviewer name email id"
_PAIR = "paper reviewer"
_LIST = "paper id title review"
_LOAD = "load paper review count assigned reviewer eager willing id"
# Each meaning with the words that it needs, and those that may stand beside them. The first wins.
_RULES = (
    ("same_person", "sameperson", ""),
    ("easychair_id", "easychair id", "reviewer"),
    ("collaborators", "collaborator", "reviewer name"),
    ("collaborators", "conflict affiliation", "domain"),
    ("collaborators", "conflict domain", "email"),
    ("reason", "conflict reason", ""),
    ("reason", "conflict type", ""),
    ("note", "conflict count", "id"),
    ("conflict", "conflict", f"{_WHO} {_LIST} status other digit"),
    ("authored", "authored", _LIST),
    ("note", "author count", "id"),
    ("note", "author country", "contact first digit"),
    ("author_email", "author email", "contact paper first nth other digit"),
    ("author_first_name", "author firstname", "contact paper"),
    ("author_last_name", "author lastname", "contact paper"),
    ("author_affiliation", "author affiliation", "contact first nth other digit"),
    ("author", "author", "name contact paper first nth last other digit affiliation"),
    ("min_load", "min", _LOAD),
    ("max_load", "max", _LOAD),
    ("note", "review done", "count id"),
    ("reviews", "review", "need count paper id"),
    ("reviews", "reviewer need", "count id paper"),
    ("reviews", "reviewer count", "paper"),
    ("status", "status", f"{_PAIR} review"),
    ("withdrawn", "withdrawn", _PAIR),
    ("active", "active", "reviewer review"),
    ("mark", "mark", ""),
    ("paper_rank", "paper rank", ""),
    ("reviewer_rank", "rank", "reviewer preference bid"),
    ("choice", "choice", f"{_LIST} first nth digit"),
    *(
        ("choice", f"{a} {b}", _LIST)
        for a in ("preference", "bid")
        for b in ("first", "nth", "digit")
    ),
    *(
        (level, level, f"{_LIST} reviewer bid")
        for level in ("unwilling", "reluctant", "willing", "eager")
    ),
    ("bid", "bid", f"{_PAIR} review value type id"),
    ("preference", "preference", f"{_PAIR} review value score"),
    ("topics", "topic", f"{_PAIR} first other interest name eager digit"),
    ("score", "score", f"{_PAIR} topic value"),
    ("interest", "interest", "value"),
    ("assigned", "assigned", f"{_WHO} paper digit"),
    ("assigned", "reviewer digit", "name email id"),
    ("locked", "locked", ""),
    ("title", "title", "paper"),
    ("title", "paper name", ""),
    ("abstract", "abstract", "paper"),
    ("link", "link", "paper"),
    ("tracks", "track", f"{_PAIR} name first"),
    ("role", "role", "reviewer"),
    ("role", "reviewer type", ""),
    ("tags", "tag", "reviewer"),
    ("affiliation", "affiliation", "reviewer name first contact"),
    ("country", "country", "reviewer"),
    ("first_name", "firstname", "reviewer"),
    ("first_name", "first", ""),
    ("last_name", "lastname", "reviewer"),
    ("last_name", "last", ""),
    ("other_email", "email other", "reviewer"),
    ("other_email", "email digit", "reviewer"),
    ("email", "email", "reviewer contact first id"),
    ("name", "name", "reviewer contact firstname lastname"),
    ("contact", "contact", "first"),
    ("paper", "paper", "id"),
    ("paper", "abstract id", ""),
    ("paper", "note id", ""),
    ("reviewer", "reviewer", "id"),
    ("id", "id", ""),
    ("value", "value", ""),
    ("time", "time", "done"),
    ("reason", "reason", ""),
    ("note", "note", "reviewer other"),
)
# A heading with one of these words is never passed over, even if the rest is unknown.
WEIGHTY = {
    "conflict": "conflict",
    "author": "author",
    "authored": "authored",
    "max": "max_load",
    "min": "min_load",
    "load": "max_load",
    "status": "status",
    "withdrawn": "withdrawn",
    "active": "active",
    "track": "tracks",
    "locked": "mark",
}


class Cue(NamedTuple):
    """`meaning` is empty unless every word is understood. `suspicion` is then the best guess."""

    meaning: str
    suspicion: str
    words: frozenset[str]


@lru_cache(maxsize=8192)
def concepts(text: str) -> frozenset[str]:
    """What its words stand for. "?" is any that is unknown, and "digit" a number."""
    text = " ".join(
        re.findall(r"[^\W_]+|#", folded(_BOUNDARY.sub(" ", text[:300].replace("(s)", ""))))
    )
    for phrase, word in _PHRASES.items():
        text = re.sub(rf"\b(?:{phrase})", word, text)
    return frozenset(concept for word in text.split() for concept in _concepts_of(word)) - {""}


@lru_cache(maxsize=8192)
def cue(heading: str) -> Cue:
    # CMT starts a header with "#", and a form adds advice in brackets.
    for text in (heading, re.sub(r"^# ?(?=\w)|\(.*\)", " ", heading)):
        words = concepts(text)
        for meaning, needed, allowed in _RULES:
            if set(needed.split()) <= words <= {*needed.split(), *allowed.split()}:
                return Cue(meaning, "", concepts(heading))
    words = concepts(heading)
    return Cue("", next((WEIGHTY[word] for word in WEIGHTY if word in words), ""), words)


def _concepts_of(word: str) -> list[str]:
    if word.isdigit():
        return ["digit"]
    if (known := _look_up(word)) is not None:
        return [known]
    for cut in range(len(word[:40]) - 2, 1, -1):  # words run together, as in "paperid"
        if _look_up(word[:cut]) and (cut > 2 or word[:cut] == "pc"):
            rest = _concepts_of(word[cut:])
            if all(each not in ("?", "") for each in rest):
                return [_look_up(word[:cut]) or "", *rest]
    typo = process.extractOne(
        word.removesuffix("s"), _LONG_WORDS, scorer=OSA.distance, score_cutoff=1
    )
    # Not at the end, where "reviewed" differs from "reviewer".
    return [_CONCEPTS[typo[0]] if typo and word.removesuffix("s")[-1] == typo[0][-1] else "?"]


def _look_up(word: str) -> str | None:
    forms = (word, word.removesuffix("s"), word.removesuffix("es"), re.sub("ies$", "y", word))
    return next((_CONCEPTS[form] for form in forms if form in _CONCEPTS), None)
