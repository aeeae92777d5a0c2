"""Random lives of a conference with two roles, beside a model that knows who is really who."""

import csv
import io
import json
from collections import Counter

import pytest
from django.db import transaction
from django.test import override_settings
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from python_calamine import CalamineWorkbook

from assignments.services.archiving import audit
from assignments.services.assigning import exports
from assignments.services.assigning.notifications import untold
from assignments.services.common import links
from assignments.services.running.runs import assigned_pairs
from tests.builders import table
from tests.web.api import Api
from tests.web.conftest import by_link
from tests.web.desk import Desk

PANEL = {"PC": 2, "Senior": 1}
PAPERS = list("1234")
# Each seat's person and role. Ada has two seats.
SEATS = {f"{who}-pc": (who, "PC") for who in ("ada", "ben", "cai", "dov", "eli")}
SEATS |= {f"{who}-s": (who, "Senior") for who in ("ada", "fay", "gus", "hal")}
PEOPLE = sorted({who for who, _ in SEATS.values()})

seats, papers, people = (st.sampled_from(list(each)) for each in (SEATS, PAPERS, PEOPLE))
# Each step turns this into one of whatever exists by then.
picks = st.integers(0, 99)


class Life(RuleBasedStateMachine):
    def __init__(self, client, conference):
        super().__init__()
        self.desk, self.conference, self.savepoint = (
            Desk(client, conference),
            conference,
            transaction.savepoint(),
        )
        conference.refresh_from_db()
        self.api = Api(links.issue_token(conference.chairs.get(), ""))
        self.addressed = set()  # the people whose address the committee list has given
        self.authors = {paper: {} for paper in PAPERS}  # each author, and what identifies them
        self.stated, self.dismissed = set(), set()  # as (seat, paper)
        self.withdrawn, self.dropped = set(), set()
        self.history = []  # the stored pairs of each publication, the present one last
        self.declined, self.removed = set(), set()
        self.elsewhere = None  # what another system holds, once it has taken an export
        self.in_hotcrp = None  # likewise, by address
        self.told = set()  # the pairs that reviewers believe they have
        self.published_drafts = []
        self.n_moves = 0
        self.shown = set()  # the published pairs, as the API gave them after the last step

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    # The model

    def same_person(self, seat):
        who = SEATS[seat][0]
        return {s for s in SEATS if s == seat or (SEATS[s][0] == who and who in self.addressed)}

    def is_name_match(self, seat, paper):
        is_cleared = any((each, paper) in self.dismissed for each in self.same_person(seat))
        return self.authors[paper].get(SEATS[seat][0]) == "name" and not is_cleared

    def in_conflict(self, seat, paper):
        who = SEATS[seat][0]
        return (
            any((each, paper) in self.stated for each in self.same_person(seat))
            or (self.authors[paper].get(who) == "address" and who in self.addressed)
            or self.is_name_match(seat, paper)
        )

    def standing(self, pairs):
        return {
            (seat, paper)
            for seat, paper in pairs
            if seat not in self.dropped
            and paper not in self.withdrawn
            and not self.in_conflict(seat, paper)
        }

    def assignable(self, pairs):
        return self.standing(pairs) - self.declined

    # Imports

    def upload_committee(self, addressed):
        rows = [
            (seat, f"{who.title()} Example", f"{who}@example.org" * (who in addressed), role)
            for seat, (who, role) in SEATS.items()
        ]
        self.desk.upload(table("reviewer,name,email,role", rows))
        self.addressed |= addressed

    @initialize(
        order=st.permutations(range(3)),
        addressed=st.sets(people),
        author=people,
        bids=st.sets(st.tuples(papers, seats), max_size=12),
        is_published=st.sampled_from([True, True, False]),
    )
    def begin(self, order, addressed, author, bids, is_published):
        steps = [
            lambda: self.desk.upload(table("paper,title", [(p, f"Title {p}!") for p in PAPERS])),
            lambda: self.upload_committee(addressed),
            lambda: self.import_authors("1", {author: "address"}),
        ]
        for place in order:
            steps[place]()
        self.desk.upload(
            table(
                "paper,reviewer,bid", [(*pair, "eager") for pair in sorted(bids | {("1", "ada-s")})]
            )
        )
        self.desk.submit("chair/bidding/switch/", open="")
        if is_published:
            self.run(role=None, publish=True)

    @rule(addressed=st.sets(people, min_size=1))
    def import_addresses(self, addressed):
        self.upload_committee(addressed)

    @rule(
        paper=papers,
        authors=st.dictionaries(
            people, st.sampled_from(["address", "name"]), min_size=1, max_size=2
        ),
    )
    def import_authors(self, paper, authors):
        rows = [
            (paper, "", f"{who}@example.org") if how == "address" else (paper, f"EXAMPLE {who}", "")
            for who, how in authors.items()
        ]
        self.desk.upload(table("paper,author,author_email", rows), remove=["authors"])
        self.authors[paper] = authors

    # Edits

    @precondition(lambda self: self.addressed)
    @rule(pick=picks)
    def change_an_address(self, pick):
        self.n_moves += 1
        seat = self.pick([s for s in SEATS if SEATS[s][0] in self.addressed], pick)
        self.desk.edit(seat, email=f"moved{self.n_moves}@example.net")

    @rule(seat=seats, paper=papers, by_reviewer=st.booleans())
    def add_a_conflict(self, seat, paper, by_reviewer):
        if by_reviewer and self.standing([(seat, paper)]):
            own = Api(links.issue_token(self.desk.person(seat), ""))
            assert own("post", "my/bids/", bids=[{"paper": paper, "bid": "conflict"}]).json()[
                "saved"
            ]
        else:
            self.desk.bulk("committee", [seat], "conflict", value=paper)
        self.stated.add((seat, paper))

    @precondition(lambda self: self.history and self.history[-1])
    @rule(pick=picks)
    def find_an_assigned_pair_in_conflict(self, pick):
        self.add_a_conflict(*self.pick(self.history[-1], pick), by_reviewer=pick % 2)

    @precondition(lambda self: self.stated)
    @rule(pick=picks)
    def remove_a_conflict(self, pick):
        seat, paper = self.pick(self.stated, pick)
        self.api("post", "conflicts/", remove=[{"reviewer": seat, "paper": paper}])
        self.stated -= {(each, paper) for each in self.same_person(seat)}

    @rule(pick=picks)
    def dismiss_a_name_match(self, pick):
        if matches := [(s, p) for s in SEATS for p in PAPERS if self.is_name_match(s, p)]:
            seat, paper = self.pick(matches, pick)
            self.desk.upload(f"paper,reviewer,same_person\n{paper},{seat},no")
            self.dismissed.add((seat, paper))

    @rule(paper=papers)
    def withdraw_or_restore(self, paper):
        self.desk.bulk("papers", [paper], "restore" if paper in self.withdrawn else "withdraw")
        self.withdrawn ^= {paper}

    @rule(seat=seats)
    def drop_out_or_return(self, seat):
        self.desk.bulk("committee", [seat], "restore" if seat in self.dropped else "drop")
        self.dropped ^= {seat}

    # Assigning

    @rule(role=st.sampled_from([None, *PANEL]), publish=st.booleans())
    def run(self, role, publish):
        roles = {name: n for name, n in PANEL.items() if role in (None, name)}
        self.api("post", "runs/", panel=[{"name": name, "reviews": n} for name, n in roles.items()])
        if result := self.finish(roles, exactly=True):
            own = self.pairs_of(result)
            if publish:
                kept = {pair for pair in self.published_pairs() if SEATS[pair[0]][1] not in roles}
                self.publish(result, own | kept)

    @precondition(lambda self: self.history)
    @rule(publish=st.booleans())
    def top_up(self, publish):
        roles = {role.name: role.reviews for role in self.conference.published.panel.reviewing}
        self.desk.submit(f"runs/{self.conference.published.run.number}/again/", top_up="")
        if result := self.finish(roles, exactly=False):
            assert self.published_pairs() <= self.pairs_of(result)
            if publish:
                self.publish(result, self.pairs_of(result))

    @precondition(lambda self: self.shown)
    @rule(pick=picks, in_draft=st.booleans(), with_replacement=st.booleans())
    def edit(self, pick, in_draft, with_replacement):
        before, published = self.published_pairs(), self.conference.published
        target = self.desk.draft(published) if in_draft else published
        seat, paper = leaving = self.pick(before, pick)
        offers = self.desk.offers(target, leaving)
        sitting = {each for s, p in before if p == paper for each in self.same_person(s)}
        free = {
            s
            for s, _ in self.assignable((s, paper) for s in SEATS)
            if SEATS[s][1] == SEATS[seat][1]
        }
        assert {each.person.source_id for each in offers["replacements"]} == free - sitting
        for swap in offers["swaps"]:
            swapped = {(swap.person.source_id, paper), (seat, swap.paper.source_id)}
            assert self.assignable(swapped) - self.removed == swapped

        joining = [each.person for each in offers["replacements"][:with_replacement]]
        self.desk.post(self.desk.adjust(target, leaving), take=joining[0].pk if joining else "")
        added = {(person.source_id, paper) for person in joining}
        if in_draft:
            self.publish(target, before - {leaving} | added)
            target.refresh_from_db()
            self.published_drafts.append(target)
        else:
            self.history[-1] = self.history[-1] - {leaving} | added
        self.removed = (self.removed | {leaving}) - added

    @precondition(lambda self: self.shown)
    @rule(pick=picks, is_conflict=st.booleans())
    def answer(self, pick, is_conflict):
        seat, paper = self.pick(self.published_pairs(), pick)
        own = Api(links.issue_token(self.desk.person(seat), ""))
        assert (
            own(
                "post", "my/declines/", paper=paper, reason="No", is_conflict=is_conflict
            ).status_code
            == 204
        )
        if is_conflict:
            self.stated.add((seat, paper))
        else:
            self.declined |= {(s, paper) for s in self.same_person(seat) - self.dropped}

    @precondition(lambda self: self.history)
    @rule(area=st.sets(papers))
    def fill_gaps(self, area):
        """By the chair, or by an area chair for some papers."""
        before = self.published_pairs()
        if area:
            self.api("post", "areas/", people=["ac@example.org"], papers=sorted(area))
            area_chair = Api(links.issue_token(self.desk.person("ac@example.org"), ""))
            assert area_chair("post", "my/area/needs/", notify=False).status_code == 200
            self.api("post", "areas/take-back/", area_chair="ac@example.org")
        else:
            self.desk.post("chair/to-do/", fill="")
        added = self.published_pairs() - before
        assert self.assignable(added) - self.removed == added
        assert {paper for _, paper in added} <= (area or set(PAPERS))
        stored = self.conference.published.pairs.values_list(
            "person__source_id", "paper__source_id"
        )
        assert before | added <= set(stored) <= self.history[-1] | added
        self.history[-1] = set(stored)

    @precondition(lambda self: self.history)
    @rule()
    def revert(self):
        self.desk.submit("assignments/revert/")
        self.history.pop()
        self.removed -= self.published_pairs()

    @precondition(lambda self: self.published_drafts)
    @rule(pick=picks)
    def publish_an_old_draft(self, pick):
        """If that would undo later work, it takes a second word."""
        draft, current = (
            self.published_drafts[pick % len(self.published_drafts)],
            self.conference.published,
        )
        before, own = self.published_pairs(), self.pairs_of(draft)
        kept = {pair for pair in before if not draft.panel.named(SEATS[pair[0]][1])}
        has_later_work = bool(current and current.pk > draft.pk and current.n_edits)
        if self.desk.publish(draft) == current:
            assert self.published_pairs() == before
            if self.desk.publish(draft, overwrite="on") == current:
                return
        else:
            assert not has_later_work
        self.history.append(own | kept)
        self.removed = (self.removed | {*map(tuple, draft.removed)}) - own - kept

    @rule(by_mail=st.booleans())
    def tell(self, by_mail):
        """Reviewers learn only what a mail says, or all if the chair tells them."""
        last = self.conference.mails.order_by("pk").last()
        with override_settings(MAIL_IS_CONFIGURED=True):
            self.desk.submit("chair/to-do/", tell="mail" if by_mail else "done")
        if not by_mail:
            self.told = self.published_pairs()
        ids = dict(self.conference.papers.values_list("pk", "source_id"))
        for mail in self.conference.mails.filter(kind="assignment", pk__gt=last.pk if last else 0):
            added, removed = (
                {(mail.person.source_id, ids[p]) for p in mail.changes[k]}
                for k in ("added", "removed")
            )
            assert removed <= self.told
            assert not added & self.told
            self.told = self.told - removed | added
            mail.delete()  # as if sent, since a waiting one takes in later changes

    @precondition(lambda self: self.history)
    @rule()
    def export_to_hotcrp(self):
        """Each file is applied by address, as HotCRP would."""
        if not all(SEATS[seat][0] in self.addressed for seat, _ in self.shown):
            self.upload_committee(set(PEOPLE))
        url = f"/c/ex/assignments/{self.conference.published_id}/export/?to=hotcrp"
        url += "&since=last" * (self.in_hotcrp is not None)
        self.desk.client.head(url)
        self.in_hotcrp = self.in_hotcrp or set()
        for row in csv.DictReader(io.StringIO(self.desk.client.get(url).text)):
            if row["action"].startswith("clear"):
                self.in_hotcrp.remove((row["email"], row["paper"]))
            else:
                self.in_hotcrp.add((row["email"], row["paper"]))
        assert self.in_hotcrp == {(self.desk.person(s).email, p) for s, p in self.published_pairs()}

    def finish(self, roles, exactly):
        """The result, which must fill every live paper with every role."""
        if result := self.desk.finish():
            stored = set(result.pairs.values_list("person__source_id", "paper__source_id"))
            assert self.assignable(stored) - self.removed == stored == self.pairs_of(result)
            held = Counter((paper, SEATS[seat][1]) for seat, paper in stored)
            for paper in set(PAPERS) - self.withdrawn:
                for role, wanted in roles.items():
                    assert held[paper, role] == wanted if exactly else held[paper, role] >= wanted
        else:
            assert "fault of its own" not in self.conference.runs.first().error
        return result

    def publish(self, source, pairs):
        self.desk.publish(source)
        self.history.append(pairs)

    def published_pairs(self):
        return self.pairs_of(self.conference.published) if self.history else set()

    def pairs_of(self, assignment):
        listed = self.api("get", f"assignments/{assignment.pk}/pairs/").json()["results"]
        assert all(each["role"] == SEATS[each["reviewer"]][1] for each in listed)
        return {(each["reviewer"], each["paper"]) for each in listed}

    @staticmethod
    def pick(among, number):
        return sorted(among)[number % len(among)]

    # After each step

    @invariant()
    def all_is_well(self):
        self.shown = self.published_pairs()
        assert self.desk.breaches() == []
        self.pages_api_and_exports_agree_with_the_model()
        self.the_first_export_with_all_later_changes_is_the_present_assignment()
        self.each_seat_sees_its_own_and_no_conflict()
        waiting = self.conference.people.filter(pk__in=untold(self.conference).people)
        assert {each.source_id for each in waiting} == {seat for seat, _ in self.told ^ self.shown}

    def pages_api_and_exports_agree_with_the_model(self):
        assert bool(self.conference.published) == bool(self.history)
        latest = self.conference.assignments.first()
        for assignment in {latest, self.conference.published} - {None}:
            shown = self.shown if assignment.is_published else self.pairs_of(assignment)
            assert self.assignable(shown) == shown
            places = {(min(self.same_person(seat)), paper) for seat, paper in shown}
            assert len(places) == len(shown), "someone sits twice"
            if assignment == self.conference.published:
                expected = self.assignable(self.history[-1])
                assert shown <= expected
                assert places == {(min(self.same_person(s)), paper) for s, paper in expected}

            shares = self.desk.client.get(assignment.get_absolute_url()).context["shares"]
            assert {
                (row["partner"].id, paper.id) for paper, _, rows in shares for row in rows
            } == shown
            for to in ("plain", "csv", "json", "openreview"):
                assert self.exported(assignment, to) == shown, f"the export as {to} differs"

    def the_first_export_with_all_later_changes_is_the_present_assignment(self):
        if not self.history:
            return
        url = f"/c/ex/assignments/{self.conference.published_id}/export/?to=xlsx"
        book = self.desk.client.get(url + "&since=last" * (self.elsewhere is not None)).content
        header, *rows = (
            CalamineWorkbook.from_filelike(io.BytesIO(book)).get_sheet_by_index(0).to_python()
        )
        self.elsewhere = self.elsewhere or set()
        for row in (dict(zip(header, cells, strict=True)) for cells in rows):
            pair, is_removed = (row["reviewer"], row["paper"]), row.get("change") == "removed"
            assert (pair in self.elsewhere) == is_removed
            self.elsewhere ^= {pair}
        assert self.elsewhere == self.shown

    def each_seat_sees_its_own_and_no_conflict(self):
        """One seat and one paper a step, in turn."""
        step, published = self.conference.last_revision, self.shown
        seat, paper = self.pick(SEATS, step), self.pick(PAPERS, step)
        person = self.desk.person(seat)
        own, client = {p for s, p in published if s == seat}, by_link(person)
        assert {p.source_id for p in client.get("/c/ex/papers/").context["assigned"]} == own
        on_paper = self.desk.client.get(f"/c/ex/chair/papers/{self.desk.paper(paper).pk}/").context
        assert {(row.person.source_id, paper) for row in on_paper["assigned"]} == {
            p for p in published if p[1] == paper
        }
        if seat not in self.dropped:
            offered = Api(links.issue_token(person, ""))("get", "my/papers/").json()["results"]
            assert {(seat, each["id"]) for each in offered} == self.standing(
                (seat, p) for p in PAPERS
            )

    def exported(self, assignment, to):
        file = self.desk.client.get(f"/c/ex/assignments/{assignment.pk}/export/?to={to}").content
        if to == "openreview":
            return {
                (each["user"], paper) for paper, own in json.loads(file).items() for each in own
            }
        rows = (
            json.loads(file)["pairs"]
            if to == "json"
            else csv.DictReader(io.StringIO(file.decode("utf-8-sig")))
        )
        return {(row["reviewer"], row["paper"]) for row in rows}


def live(client, conference, number, n_lives=3):
    run_state_machine_as_test(
        seed(number)(lambda: Life(client, conference)),
        settings=settings(
            max_examples=n_lives,
            stateful_step_count=20,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
            report_multiple_bugs=False,
        ),
    )


@pytest.fixture(autouse=True)
def unthrottled(settings):
    settings.API_RATE = 10**6


@pytest.mark.parametrize("number", range(3))
def test_random_lives(chair, conference, number):
    live(chair, conference, number)


def test_a_life_with_every_way_of_telling(chair, conference):
    """Random lives seldom come to all of these steps in this order."""
    life = Life(chair, conference)
    life.begin(order=(0, 1, 2), addressed=set(PEOPLE), author="ben", bids=set(), is_published=True)
    for step in (
        life.export_to_hotcrp,
        lambda: life.tell(by_mail=True),
        lambda: life.edit(0, in_draft=True, with_replacement=False),
        lambda: life.change_an_address(2),
        life.export_to_hotcrp,
        lambda: life.fill_gaps(set()),
        lambda: life.publish_an_old_draft(0),
        life.revert,
        lambda: life.tell(by_mail=True),
        life.export_to_hotcrp,
    ):
        life.all_is_well()
        step()
    assert life.told == life.published_pairs()


def test_the_lives_fail_without_the_conflict_filter_in_exports(chair, conference, monkeypatch):
    def with_conflicts(assignment):
        return assigned_pairs(assignment.pairs.all())

    monkeypatch.setattr(exports, "pairs_shown", with_conflicts)
    monkeypatch.setattr(audit, "_RULES", ())  # which would notice first
    life = Life(chair, conference)
    life.begin(order=(0, 1, 2), addressed=set(PEOPLE), author="ben", bids=set(), is_published=True)
    life.all_is_well()
    life.find_an_assigned_pair_in_conflict(pick=0)
    with pytest.raises(AssertionError, match="the export as plain differs"):
        life.all_is_well()
