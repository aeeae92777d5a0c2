"""Every route has a stated rule, and holds to it for every kind of visitor."""

from copy import deepcopy

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from assignments.models import Mark, User
from assignments.services.assigning.drafts import make_draft
from assignments.services.assigning.exports import download
from assignments.services.assigning.publishing import publish
from assignments.services.common import links
from assignments.services.common.changes import Actor
from assignments.services.conference.conferences import create_conference
from assignments.services.importing.uploads import receive
from tests.builders import busy_conference, sources
from tests.web.conftest import by_link, signed_in

CHAIRS = {"chair", "conflicted chair"}
ACCOUNTS = CHAIRS | {"other chair"}
PEOPLE = {"reviewer", "delegate", "area chair"}
ANYONE = {"stranger", "author", "other reviewer"} | ACCOUNTS | PEOPLE


def rule(allowed, names):
    return dict.fromkeys(names.split(), allowed)


RULES = {
    **rule(ANYONE, "sign-in sign-out request-link open-link reset-password set-password health"),
    **rule(ANYONE - {"stranger"}, "home"),
    **rule(ACCOUNTS, "new-conference change-password"),
    **rule(PEOPLE, "enter own-papers"),
    **rule({"reviewer"}, "bids bids-state bids-search bids-details bids-download read-paper"),
    **rule({"reviewer"}, "ranking profile remove-past-work"),
    **rule(CHAIRS | {"delegate"}, "paper-ranking unsuitable"),
    **rule({"author"}, "author-ranking"),
    **rule(CHAIRS, "overview settings remove-chair log papers new-paper paper"),
    **rule(CHAIRS, "committee person answer-load"),
    **rule(CHAIRS, "bidding switch-bidding send-links download-links second-round"),
    **rule(CHAIRS, "runs run run-progress run-download cancel-run run-again why import"),
    **rule(CHAIRS, "assignments assignment make-draft delete-draft adjust mark compare"),
    **rule(CHAIRS, "publish revert export job retry-job highest-score api-highest-score"),
    **rule(CHAIRS, "wider-loads adopt undo api-variations api-adopt api-undo"),
    **rule(CHAIRS, "api-attention api-capacity"),
    **rule(CHAIRS, "cancel-job api-cancel-job outbox api-outbox api-unsent-mail"),
    **rule(CHAIRS, "groupings apart collusion api-groupings api-apart api-collusion"),
    **rule(CHAIRS, "api-breaches needs areas allow-again api-needs api-tell api-load-answers"),
    **rule(CHAIRS, "api-partings api-areas api-take-back api-exports api-changes"),
    **rule(CHAIRS, "hotcrp push api-hotcrp api-pull api-push api-apply"),
    **rule({"reviewer"}, "decline offer api-my-declines api-my-offer"),
    **rule({"area chair"}, "area area-place api-my-area api-my-area-needs api-my-area-candidates"),
    **rule({"reviewer"}, "api-my-past-work"),
    **rule(CHAIRS, "preview mapping template scores conflicts archive delete-conference"),
    **rule(ACCOUNTS, "tokens"),
    **rule(PEOPLE, "own-tokens"),
    **rule(set(), "admin"),
    **rule(ANYONE, "api-root api-schema api-docs"),
    **rule(ACCOUNTS, "api-conferences"),
    **rule({"reviewer"}, "api-my-papers api-my-bids api-my-ranking api-my-assignment"),
    **rule(CHAIRS | {"delegate"}, "api-paper-ranking"),
    **rule(CHAIRS, "api-conference api-papers api-paper api-reviewers api-reviewer"),
    **rule(CHAIRS, "api-invitations api-imports api-affinity api-job api-bids api-conflicts"),
    **rule(CHAIRS, "api-suggestions api-marks api-runs api-run api-cancel api-why"),
    **rule(CHAIRS, "api-assignments api-pairs api-draft api-verdict api-comparison"),
    **rule(CHAIRS, "api-replacements api-publish api-export api-revert"),
}
AS_A_PERSON = ("enter", "own-papers", "own-tokens")
# What cannot leave a paper out, and another chair's upload.
WHOLE = {("post", name) for name in ("archive", "download-links")}
WHOLE |= {(method, name) for method in ("get", "post") for name in ("preview", "mapping")}


def routes(patterns=None, parameters=()):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        own = (*parameters, *entry.pattern.converters)
        if getattr(entry, "app_name", None) == "admin":
            yield "admin", ()
        elif isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, own)
        else:
            yield entry.name, own


def test_every_route_has_a_rule():
    assert sorted(name for name, _ in routes()) == sorted(RULES)


@pytest.fixture
def cast(conference, upload, solve, once):
    once(lambda: (upload(*busy_conference(0)), solve()))
    conference.authors_rank = conference.hides_own_papers = True
    conference.save()
    paper, people = conference.papers.get(source_id="2"), conference.people
    reviewer = people.exclude(conflicts__paper=paper).filter(tracks=None).first()
    delegate, author = (people.create(source_id=n, is_reviewer=False) for n in ("del", "author"))
    paper.delegates.add(delegate)
    paper.authorships.create(person=author, is_contact=True)
    Mark.objects.filter(paper=paper).delete()
    area_chair = people.create(source_id="area", is_reviewer=False)
    area_chair.areas.create(paper=paper)
    conference.chairs.add(conflicted := User.objects.create_user("conflicted@example.org"))
    own = people.create(source_id="own", email=conflicted.email, is_reviewer=False)
    conference.papers.get(source_id="3").authorships.create(person=own)
    other_chair = User.objects.create_user("other@example.org")
    other = create_conference(name="Other", slug="other", chair=other_chair)
    # The other chair can obtain this link, for someone with our chair's address.
    namesake = other.people.create(source_id=reviewer.source_id, email="chair@example.org")
    holders = {
        "reviewer": reviewer,
        "delegate": delegate,
        "area chair": area_chair,
        "chair": conference.chairs.first(),
        "conflicted chair": conflicted,
        "other chair": other_chair,
        "other reviewer": namesake,
    }

    def visit(who):
        """With both their session and their token. An author's link is no token."""
        if who not in holders:
            return by_link(author, paper) if who == "author" else Client()
        client = (signed_in if who in ACCOUNTS else by_link)(holders[who])
        client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {links.issue_token(holders[who], '')}"
        return client

    values = {
        "slug": "ex",
        "number": 1,
        "name": "assignment.csv",
        "token": links.issue_for_person(namesake).split("/")[-2],
        "uidb64": "MQ",
        "pk": paper.pk,
    }
    draft = make_draft(conference.assignments.get(), Actor("Test"))
    published = publish(draft, Actor("Test"))
    held = published.pairs.filter(person=reviewer).first().paper
    download(published, "plain")
    job = conference.jobs.create(kind="affinity")  # the one kind that every chair may follow
    special = {
        **rule({"id": "2"}, "api-paper api-paper-ranking"),
        "api-reviewer": {"id": reviewer.source_id},
        **rule({"id": job.pk}, "api-job api-cancel-job api-apply"),
        "preview": {"pk": receive(conference, sources("paper\n1")).pk},
        "mapping": {"pk": receive(conference, sources("paper\n1")).pk},
        "template": {"name": "bids"},
        **rule({"pk": draft.pk}, "assignment make-draft delete-draft adjust publish export push"),
        "undo": {"pk": draft.pk},
        **rule({"pk": job.pk}, "job retry-job cancel-job"),
        "person": {"pk": reviewer.pk},
        "answer-load": {"pk": reviewer.pk},
        "remove-chair": {"pk": conference.chairs.first().pk},
        "decline": {"pk": held.pk},
    }

    def url(name, parameters):
        given = values | {"id": draft.pk, "other": draft.pk} | special.get(name, {})
        return (
            "/admin/"
            if name == "admin"
            else reverse(name, kwargs={p: given[p] for p in parameters})
        )

    return (
        visit,
        url,
        {
            "who": "everyone",
            "unsuitable": reviewer.pk,
            "person": reviewer.pk,
            "paper": paper.pk,
            "fill": "",
        },
    )


def is_refusal(response):
    to_sign_in = response.status_code == 302 and (
        "sign-in" in response.url or "login" in response.url
    )
    return to_sign_in or response.status_code in (401, 403, 404)


@pytest.mark.parametrize("who", sorted(ANYONE))
def test_each_visitor_gets_exactly_what_the_rules_say(cast, who):
    visit, url, data = cast
    client = visit(who)
    cookies = client.cookies
    for name, parameters in routes():
        for method in ("get", "post"):
            client.cookies = deepcopy(cookies)  # the rollback undoes the rest of signing out
            with transaction.atomic():
                response = getattr(client, method)(
                    url(name, parameters),
                    data,
                    query_params=data if method == "post" else None,
                )
                transaction.set_rollback(True)
            admitted = name == "sign-out" or not is_refusal(response)
            is_allowed = who in RULES[name]
            if who == "conflicted chair":  # who also has an entry, as an author
                is_allowed = (is_allowed or name in AS_A_PERSON) and (method, name) not in WHOLE
            assert admitted == is_allowed, (method, name, response.status_code)
