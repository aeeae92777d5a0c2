"""Each rule of the audit can fail."""

import pytest
from django.core.management import CommandError, call_command

from assignments import eligibility, permissions
from assignments.models import Conference, ImpliedConflict, Paper
from assignments.services.archiving import audit
from assignments.services.assigning import exports
from assignments.services.running.runs import assigned_pairs
from tests.web.whole import fill


def stray_bid(conference, monkeypatch):
    other = Conference.objects.create(name="Other", slug="other")
    conference.papers.first().bids.create(person=other.people.create(source_id="x"), level=1)


def address_changed_past_the_services(conference, monkeypatch):
    conference.people.filter(source_id="r1").update(email="a@example.org")


def conflict_lost(conference, monkeypatch):
    ImpliedConflict.objects.all().delete()


def export_unfiltered(conference, monkeypatch):
    pair = conference.published.pairs.first()
    pair.paper.conflicts.create(person=pair.person)
    monkeypatch.setattr(exports, "pairs_shown", lambda each: assigned_pairs(each.pairs.all()))


def papers_unfiltered(conference, monkeypatch):
    monkeypatch.setattr(permissions, "papers_offered_to", lambda person: Paper.objects.all())


def given_papers_unfiltered(conference, monkeypatch):
    pair = conference.published.pairs.first()
    pair.paper.conflicts.create(person=pair.person)
    monkeypatch.setattr(audit, "_ASKED_IN_FULL", 0)
    monkeypatch.setattr(permissions, "standing_pairs", lambda _: conference.published.pairs.all())


def area_unfiltered(conference, monkeypatch):
    monkeypatch.setattr(permissions, "papers_in_area_of", lambda person: Paper.objects.all())


def draft_published(conference, monkeypatch):
    Conference.objects.update(published=conference.assignments.get(kind="draft"))


def result_tampered_with(conference, monkeypatch):
    result = conference.assignments.filter(kind="result").first()
    pair = result.pairs.filter(is_locked=False).first()
    pair.person = conference.people.reviewers().exclude(
        assigned__in=result.pairs.filter(paper=pair.paper)
    )[0]
    pair.save()


def track_twice(conference, monkeypatch):
    conference.tracks.create(name="MAIN")


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (stray_bid, "Every row refers"),
        (track_twice, "The data is of this version"),
        (address_changed_past_the_services, "Who is the same person"),
        (conflict_lost, "A run would see"),
        (papers_unfiltered, "Nobody can read"),
        (given_papers_unfiltered, "Nobody can read"),
        (area_unfiltered, "Nobody can read"),
        (export_unfiltered, "Pages and exports"),
        (draft_published, "What is published"),
        (result_tampered_with, "Each certified run"),
    ],
)
def test_a_breach_is_found(conference, once, monkeypatch, capsys, damage, rule):
    once(lambda: fill(conference))
    call_command("audit", "ex")
    assert capsys.readouterr().out.count("holds  ") == 1 + len(audit._RULES)
    damage(conference, monkeypatch)
    with pytest.raises(CommandError, match="broken") as refusal:
        call_command("audit", "ex")
    assert refusal.value.returncode == 1
    assert f"BROKEN  {rule}" in capsys.readouterr().out


def test_one_query_is_built_for_everyone_and_finds_each_persons_own_breaches(
    conference, upload, monkeypatch
):
    pairs = [("a", n) for n in range(1, 41)] + [("b", 41), ("c", 42)]
    upload("reviewer,paper,conflict\n" + "".join(f"{who},{n},yes\n" for who, n in pairs))
    built = []

    def leaky(person):
        built.append(person)
        return Paper.objects.filter(conflicts__person=person).exclude(source_id="42")

    monkeypatch.setattr(audit, "_ASKED_IN_FULL", 0)
    monkeypatch.setattr(eligibility, "papers_offered_to", leaky)
    (found,) = filter(None, audit.audit(conference).values())
    assert sorted(found) == sorted(f"reviewer {who} on paper {n}" for who, n in pairs[:-1])
    assert len(built) == 1


def test_an_unknown_conference_is_bad_input(conference):
    with pytest.raises(CommandError, match="Here are: ex") as refusal:
        call_command("audit", "nope")
    assert refusal.value.returncode == 2


def test_a_run_is_safe_from_data_changed_past_the_services(desk, upload):
    upload("paper,reviewer,bid\n1,a,eager\n1,b,no", "paper,author_email\n1,a@example.org")
    desk.conference.people.filter(source_id="a").update(email="a@example.org")
    assert desk.pairs(desk.run(reviews=1)) == {("b", "1")}
