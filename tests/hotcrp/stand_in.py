"""A small stand-in for HotCRP's API, on loopback. `test_stand_in` holds it to recorded answers."""

import csv
import io
import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

# What each token's scope allows. "review#2" is for paper 2 alone, as in HotCRP.
READ = {"settings", "other", "submeta", "review", "tag"}
SCOPES = {
    "chair": READ | {"assign"},
    "pc": READ,
    "readonly": READ,  # "read", and "write" too
    "no_settings": READ - {"settings"},
    "no_other": READ - {"other"},
    "no_reviews": READ - {"review"},
    "no_tags": READ - {"tag"},
    "no_papers": {"settings", "other"},
    "some_reviews": READ - {"review"} | {"review#1"},
    "some_tags": READ - {"tag"} | {"tag#1"},
    "some_papers": {"settings", "other", "submeta#1", "review#1", "tag#1"},
}
TOKENS = {kind: f"hct_{kind}_0123456789" for kind in (*SCOPES, "bad")}
TYPES = {"external": 1, "pcreview": 2, "secondary": 3, "primary": 4, "metareview": 5}
CLEARS = {"clearreview": "", "clearprimary": "primary", "clearmeta": "metareview"}
ACTIONS = {"primary": "primaryreview", "secondary": "secondaryreview"}


@dataclass
class Member:
    name: str
    tags: set = field(default_factory=set)
    is_disabled: bool = False


@dataclass
class Paper:
    title: str
    status: str = "submitted"
    tags: set = field(default_factory=set)
    conflicts: dict = field(default_factory=dict)
    has_other_administrator: bool = False


@dataclass
class Conference:
    members: dict
    papers: dict
    preferences: dict = field(default_factory=dict)
    reviews: dict = field(default_factory=dict)  # by address and number: type, round and status
    tracks: dict = field(default_factory=dict)  # a paper's tag, and the one that a member needs
    rounds: tuple = ("R1", "R2", "")
    default_round: str = "R1"


def example():
    """Generated. Paper 5 is for Ana, Bo and Cy alone. Gil is disabled, and paper 7 withdrawn."""
    names = ["Ana", "Bo", "Cy", "Di", "Ed", "Flo", "Gil"]
    members = {
        f"{name.lower()}@x.org": Member(f"{name} Lind", {"lab"} if n < 3 else set(), name == "Gil")
        for n, name in enumerate(names)
    }
    papers = {number: Paper(f"Title {number}") for number in range(1, 8)}
    papers[5].tags, papers[7].status = {"industry"}, "withdrawn"
    papers[1].conflicts = {"bo@x.org": "other"}
    preferences = {
        (email, number): (20, 10, 0, -20, 0)[(n + 2 * number) % 5]
        for n, email in enumerate(members)
        for number in papers
    }
    preferences |= {(email, 5): 20 for email in ("di@x.org", "gil@x.org")}
    return Conference(members, papers, preferences, tracks={"industry": "lab"})


def refusal(status, text, **more):
    return status, {"ok": False, "message_list": [{"status": 2, "message": f"<0>{text}"}], **more}


def allows(who, what, paper=None):
    return bool({what, f"{what}#{paper}"} & SCOPES[who])


def allows_some(who, what):
    return any(each.partition("#")[0] == what for each in SCOPES[who])


def rate_limit(retry_after):
    return 429, "Rate limit exceeded", {"Retry-After": retry_after}


API_DISABLED = 403, "API access disabled", {}


class StandIn:
    """`troubles` maps a call, or "assign!" for a real upload, to what befalls its next requests."""

    def __init__(self, conference):
        self.conference, self.troubles, self.calls = conference, {}, []
        self.released = threading.Event()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.stand_in = self
        self.url = f"http://127.0.0.1:{self.server.server_port}/demo"
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.released.set()
        self.server.shutdown()
        self.server.server_close()

    def answer(self, name, query, body, token):
        who = next((kind for kind, own in TOKENS.items() if token == f"bearer {own}"), "bad")
        if who == "bad":
            return refusal(401, "Unauthorized")
        if who == "pc" and name in ("settings", "account", "searchaction"):
            return refusal(405 if name == "searchaction" else 403, "Permission error")
        needed = {"settings": "settings", "account": "other", "paper": "submeta"}.get(name)
        number = int(query["p"]) if name == "paper" else None
        if name == "paper" and number not in self.conference.papers:
            return refusal(404, f"Submission #{number} does not exist")
        if needed and not allows(who, needed, number):
            challenge = f'Bearer realm="x", error="insufficient_scope", scope="{needed}:read"'
            return refusal(401, "Method not permitted by scope", challenge=challenge)
        if name == "assign":
            return self.assign(body, bool(query.get("dry_run")), who)
        found = getattr(self, f"_{name}")(query, who)
        return 200, found if isinstance(found, str) else {"ok": True} | found

    def assign(self, table, is_dry_run=False, who="chair"):
        """Whole or not at all. Like HotCRP, it rewrites a review that is there without a word."""
        before, faults = self.conference.reviews, []
        after = dict(before)
        for row in csv.DictReader(io.StringIO(table)):
            paper = self.conference.papers[int(row["paper"])]
            if not allows(who, "assign") or paper.has_other_administrator:
                faults.append(f"You can't administer submission #{row['paper']}")
            else:
                faults += self._take(after, row)
        told = [
            {"pid": p, "action": ACTIONS.get(own[0], own[0]), "email": email, "round": own[1]}
            for (email, p), own in after.items()
            if before.get((email, p)) != own
        ]
        for (email, p), own in before.items():
            if (email, p) not in after and own[2] == "complete":
                faults.append(f"{email} has already modified their review for #{p}")
            elif (email, p) not in after:
                told.append({"pid": p, "action": "clearreview", "email": email, "round": own[1]})
        if faults:
            return refusal(
                403, faults[0], valid=False, **({"assignments": told} if is_dry_run else {})
            )
        if not is_dry_run:
            self.conference.reviews = after
        return 200, {"ok": True, "valid": True, "assignment_count": len(told), "assignments": told}

    def _take(self, reviews, row):
        own, number, email = self.conference, int(row["paper"]), row["email"].lower()
        name = {"none": "", "any": None, "": None}.get(row["round"], row["round"])
        if name is not None and name not in own.rounds:
            return [f"Review round {name} not found"]
        if row["action"] in CLEARS:
            for (other, p), (kind, held_in, _) in list(reviews.items()):
                is_named = p == number and email in (other, "all")
                if is_named and CLEARS[row["action"]] in ("", kind) and name in (None, held_in):
                    del reviews[other, p]
            return []
        paper, old = own.papers[number], reviews.get((email, number))
        needed = {own.tracks[tag] for tag in paper.tags & own.tracks.keys()}
        if email not in own.members or paper.status == "withdrawn":
            return [f"{email} is not a PC member, or #{number} is withdrawn"]
        if not old and (email in paper.conflicts or not needed <= own.members[email].tags):
            return [f"{email} cannot be assigned to review #{number}"]
        _, held_in, status = old or (None, own.default_round, "empty")
        reviews[email, number] = row["action"], held_in if name is None else name, status
        return []

    def _whoami(self, query, who):
        return {
            "email": "chair@example.org",
            "roles": ["chair"] * (who != "pc") + ["pc", "reviewer"],
        }

    def _settings(self, query, who):
        own = self.conference
        rules = {tag: f"+{needed}" for tag, needed in own.tracks.items()} | {"any": "all"}
        settings = {
            "track": [{"tag": tag, "perm": {"assrev": rule}} for tag, rule in rules.items()],
            "review": [{"name": name} for name in own.rounds],
            "review_default_round": own.default_round or "unnamed",
        }
        return {"settings": settings}

    def _pc(self, query, who):
        members = self.conference.members
        tags = {"pc", "listedpc", "unlistedpc"}.union(*(own.tags for own in members.values()))
        listed = [{"name": own.name, "email": email} for email, own in members.items()]
        return {"pc": listed, "tags": sorted(tags)}

    def _account(self, query, who):
        email = query["email"]
        member = self.conference.members.get(email)
        return {"email": email, "disabled": bool(member and member.is_disabled)}

    def _search(self, query, who):
        if not query.get("f", "").startswith("pref:"):
            return self._columns(query, who)
        asked = query["f"].removeprefix("pref:")
        found = [
            email
            for email, own in self.conference.members.items()
            if (not own.is_disabled if asked == "enabled" else asked[1:] in own.tags)
        ]
        is_hidden = asked != "enabled" and not allows_some(who, "tag")
        return {"fields": [] if is_hidden else [{"name": f"pref:{email}"} for email in found]}

    def _columns(self, query, who):
        """A cell is missing where the token may not see it. What the cells hold is left out."""
        found = self._found(query, who)
        papers = [
            {"pid": number}
            | ({"tags": ""} if allows(who, "tag", number) else {})
            | (
                {"revstat": ""}
                if allows(who, "review", number) and not own.has_other_administrator
                else {}
            )
            for number, own in found.items()
        ]
        fields = [{"name": "revstat"}] + [{"name": "tags"}] * allows_some(who, "tag")
        return {"ids": list(found), "fields": fields, "papers": papers}

    def _papers(self, query, who):
        def shown(number, own):
            entry = {"object": "paper", "pid": number, "title": own.title, "status": own.status}
            if who != "pc":
                entry["pc_conflicts"] = own.conflicts
            if own.tags and allows(who, "tag", number):
                entry["tags"] = [f"{tag}#0" for tag in own.tags]
            return entry

        return {"papers": [shown(*each) for each in self._found(query, who).items()]}

    def _reviews(self, query, who):
        found = self._found(query, who)
        return {
            "reviews": [
                {
                    "pid": p,
                    "rid": n,
                    "rtype": TYPES[kind],
                    "status": status,
                    "reviewer_email": email,
                }
                | ({"round": name} if name else {})
                | ({"PapSum": "Fine.\n"} if status == "complete" else {})
                for n, ((email, p), (kind, name, status)) in enumerate(
                    self.conference.reviews.items()
                )
                if p in found and allows(who, "review", p)
            ]
        }

    def _searchaction(self, query, who):
        text, own = io.StringIO(), self.conference
        write = csv.writer(text).writerow
        if query["action"] == "get/topics":
            write(["paper", "title", "topic"])
            for number, paper in self._found(query, who).items():
                write([number, paper.title, "<none>"])
            return text.getvalue()
        if query["action"] == "get/pcassignments":  # of which the client reads only these rows
            write(["paper", "action", "email", "round", "title"])
            for number, paper in self._found(query, who).items():
                if paper.has_other_administrator:
                    write(
                        [
                            number,
                            "none",
                            "",
                            "",
                            "You cannot override your conflict with this paper",
                        ]
                    )
            return text.getvalue()
        write(["paper", "title", "given_name", "family_name", "email", "conflict", "preference"])
        for number, paper in self._found(query, who).items():
            for email, member in own.members.items():
                is_conflict, value = email in paper.conflicts, own.preferences.get((email, number))
                if is_conflict or value:
                    said = "conflict" * is_conflict, value or ""
                    write([number, paper.title, *member.name.split(" ", 1), email, *said])
        return text.getvalue()

    def _found(self, query, who):
        asked = set(map(int, query.get("q", "").split()))
        return {
            number: own
            for number, own in self.conference.papers.items()
            if allows(who, "submeta", number)
            and (number in asked or not asked)
            and (query["t"] == "all" or own.status != "withdrawn")
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        own, address = self.server.stand_in, urlsplit(self.path)
        name, query = address.path.rpartition("/api/")[2], dict(parse_qsl(address.query))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        own.calls.append(call := name + "!" * (name == "assign" and "dry_run" not in query))
        trouble = own.troubles[call].pop(0) if own.troubles.get(call) else ""
        if trouble == "slow":
            own.released.wait(60)
        if trouble in ("slow", "dropped before"):
            return
        if isinstance(trouble, tuple):  # a status, a message and headers
            status, answer = refusal(*trouble[:2])
            self.send(status, json.dumps(answer), trouble[2])
            return
        if isinstance(trouble, int):
            self.send(
                trouble, "<html>", {"Retry-After": "1", "Location": f"{own.url}/api/elsewhere"}
            )
            return
        status, answer = own.answer(name, query, body, self.headers["Authorization"])
        headers = {"WWW-Authenticate": answer.pop("challenge", "Bearer")} if status == 401 else {}
        text = answer if isinstance(answer, str) else json.dumps(answer)
        if trouble == "cut short":
            self.send(status, text[:-5], {"Content-Length": len(text.encode())})
        elif trouble != "dropped after":
            self.send(status, text, headers)

    def do_POST(self):
        self.do_GET()

    def send(self, status, text, headers):
        self.send_response(status)
        for name, value in ({"Content-Length": len(text.encode())} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *arguments):
        pass
