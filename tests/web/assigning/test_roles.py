"""Three PC members and one senior on each paper, from one run or from two."""

import json
import re
from collections import Counter

import pytest

from confmatch.cli import main
from tests.builders import table

PANEL = {"PC": 3, "Senior": 1}
PEOPLE = [(f"pc{n}", f"pc{n}@example.org", "PC", "red" * (n < 5)) for n in range(7)]
PEOPLE += [(f"s{n}", f"s{n}@example.org", "Senior", "red") for n in range(3)]
FILES = (
    table("paper,title", [(n, f"Title {n}") for n in range(1, 7)]),
    table("reviewer,email,role,tags", PEOPLE),
    table(
        "paper,reviewer,bid",
        [
            (p, r, "eager")
            for n, (r, *_) in enumerate(PEOPLE)
            for p in range(1, 7)
            if (n + p) % 4 == 0
        ],
    ),
)


@pytest.fixture(params=["one run", "PC first", "seniors first"])
def published(request, desk, upload, once):
    def build(how):
        upload(*FILES)
        if how == "one run":
            desk.publish(desk.run(PANEL))
            return
        for role in sorted(PANEL, reverse=how == "seniors first"):
            desk.api("post", "runs/", role=role, reviews=PANEL[role])
            desk.publish(desk.finish())

    once(build, request.param)
    return desk.conference.published


def assert_full(desk, assignment, **special):
    expected = {str(n): special.get(f"p{n}", PANEL) for n in range(1, 7)}
    assert desk.by_role(assignment) == expected
    assert desk.figures(assignment).missing == 0
    assert desk.breaches() == []


def held_by(desk, assignment, prefix):
    return sorted(pair for pair in desk.pairs(assignment) if pair[0].startswith(prefix))


def test_the_panel_is_stated_once_and_each_role_is_certified(desk, published, answered):
    assert_full(desk, published)
    rows = desk.client.get("/c/ex/runs/").context["form"].panel_rows()
    assert {role: fields[0][1].value() for role, _, fields in rows} == PANEL
    page = answered(published.get_absolute_url())
    assert "Another assignment would win" not in page.text
    assert "Rivals keep" not in page.text


def test_a_drop_outs_reviews_are_missing_and_a_top_up_fills_them_from_their_role(desk, published):
    lost = held_by(desk, published, "pc0")
    desk.bulk("committee", ["pc0"], "drop")
    (gap, *_) = desk.client.get(published.get_absolute_url()).context["attention"]
    assert re.fullmatch(f"{len(lost)} reviews missing, on papers .*. PC: {len(lost)}.", gap["text"])
    kept, topped = desk.pairs(published), desk.publish(desk.top_up())
    assert kept < desk.pairs(topped)
    assert_full(desk, topped)


def test_a_top_up_by_the_api_that_names_no_role_fills_the_published_panel(desk, published):
    desk.bulk("committee", ["s0", "pc1"], "drop")
    desk.api("post", "runs/", top_up=True)
    assert_full(desk, desk.publish(desk.finish()))


def test_a_pair_removed_in_a_draft_is_gone_once_it_is_published(desk, published):
    draft, gone = desk.draft(published), {held_by(desk, published, r)[0] for r in ("pc", "s")}
    for pair in gone:
        desk.post(desk.adjust(draft, pair))
    assert desk.pairs(desk.publish(draft)) == desk.pairs(published) - gone


def test_a_pair_beside_the_panel_is_published_and_can_be_removed(desk, published, upload):
    upload("reviewer,role\nboss,Chair")
    pair, draft = {"reviewer": "boss", "paper": "1"}, desk.draft(published)
    desk.api("post", f"assignments/{draft.pk}/pairs/", add=[pair])
    desk.publish(draft)
    topped = desk.publish(desk.top_up())
    assert_full(desk, topped, p1=PANEL | {"Chair": 1})
    draft = desk.draft(topped)
    desk.api("post", f"assignments/{draft.pk}/pairs/", remove=[pair])
    assert_full(desk, desk.publish(draft))


@pytest.mark.parametrize(("prefix", "role"), [("pc", "PC"), ("s", "Senior")])
def test_replacements_and_swaps_keep_the_role_and_lists_show_it(desk, published, prefix, role):
    pair = held_by(desk, published, prefix)[0]
    offers = desk.offers(published, pair)
    for kind in ("replacements", "swaps"):
        assert {each.person.role for each in offers[kind]} == {role}
    person, paper = desk.keys(*pair)
    for path in (
        desk.adjust(published, pair),
        f"assignments/{published.pk}/",
        f"chair/papers/{paper}/",
        f"chair/committee/{person}/",
    ):
        assert re.search(f'<span class="help">{role}(<| · )', desk.client.get(f"/c/ex/{path}").text)
    listed = desk.api("get", f"assignments/{published.pk}/pairs/").json()["results"]
    assert Counter(each["role"] for each in listed) == {"PC": 18, "Senior": 6}

    desk.post(desk.adjust(published, pair))
    adding = desk.client.get(f"/c/ex/assignments/{published.pk}/adjust/?paper={paper}").context
    assert {each.person.role for each in adding["replacements"]} == {role}


def test_a_papers_own_number_of_reviews_is_for_the_main_role(desk, published):
    desk.bulk("papers", ["2"], "reviews", value="4")
    assert desk.figures(published).missing == 1
    assert_full(desk, desk.publish(desk.top_up()), p2={"PC": 4, "Senior": 1})
    assert_full(desk, desk.run(PANEL), p2={"PC": 4, "Senior": 1})
    assert len(desk.pairs(desk.run(role="Senior", reviews=1))) == 6


def test_a_top_up_obeys_a_seniors_lock_although_pc_members_fill_the_paper(desk, published):
    reviewer, paper = held_by(desk, published, "s")[0]
    desk.post(desk.adjust(published, (reviewer, paper)))
    assert ("s2", paper) not in desk.pairs(desk.top_up())
    desk.mark(("s2", paper), "lock")
    topped = desk.top_up()
    assert ("s2", paper) in desk.pairs(topped)
    assert_full(desk, topped)


@pytest.mark.parametrize("form", [{"role": "Senior", "reviews": 1}, {"panel": {"Senior": 1}}])
def test_a_run_for_seniors_leaves_the_list_of_papers_with_too_few_bids(desk, upload, form):
    def short():
        return desk.client.get("/c/ex/chair/bidding/").context["short_papers"]

    upload(*FILES)
    before = short()
    desk.run(**form)
    assert short() == before != []


def test_a_promoted_member_keeps_their_reviews_as_they_were_given(desk, published):
    own = held_by(desk, published, "pc0")
    desk.edit("pc0", role="Senior", max_load=len(own) + 1)
    assert_full(desk, published)
    desk.bulk("committee", ["s0", "s1"], "drop")
    topped = desk.publish(desk.top_up())
    assert_full(desk, topped)
    assert set(own) < set(held_by(desk, topped, "pc0"))
    assert len(held_by(desk, topped, "pc0")) == len(own) + 1


def test_a_renamed_role_takes_its_pairs_and_its_place_along(desk, published):
    desk.bulk("committee", ["s0", "s1", "s2"], "role", value="Area chair")
    desk.bulk("committee", ["s0"], "drop")
    topped = desk.publish(desk.top_up())
    assert set(map(frozenset, desk.by_role(topped).values())) == {frozenset({"PC", "Area chair"})}
    assert desk.figures(topped).missing == 0


def test_each_roles_loads_outlast_a_top_up(desk, upload):
    upload(*FILES)
    roles = [
        {"name": "PC", "reviews": 3, "max_load": 4},
        {"name": "Senior", "reviews": 1, "max_load": 2},
    ]
    desk.api("post", "runs/", panel=roles)
    desk.publish(desk.finish())
    desk.bulk("committee", ["s0", "pc0"], "drop")
    assert desk.top_up() is None
    (obstacle,) = desk.conference.runs.first().obstacles
    assert obstacle["message"].startswith("Senior: 6 reviews are needed")


def test_no_role_takes_a_paper_that_the_same_person_has_published_in_another(desk, upload):
    upload(
        *FILES,
        "reviewer,email,role\nboth,pc0@example.org,Senior",
        table("paper,reviewer,score", [(n, "both", 9) for n in range(1, 7)]),
    )
    early = desk.run(role="Senior", reviews=1, min_load=0, max_load=6)
    first = desk.publish(desk.run(role="PC"))
    as_member = {paper for _, paper in held_by(desk, first, "pc0")}
    assert (
        f"{len(as_member)} pairs will be left out"
        in desk.client.get(f"/c/ex/assignments/{early.pk}/publish/").text
    )
    both = desk.publish(desk.run(role="Senior", reviews=1, min_load=0, max_load=6))
    assert {paper for _, paper in held_by(desk, both, "both")} == set("123456") - as_member
    assert_full(desk, both)
    twice = [{"reviewer": "both", "paper": min(as_member)}]
    assert "already on" in desk.api("post", f"assignments/{both.pk}/pairs/", add=twice).text


def test_tags_choose_who_takes_part_and_who_replaces(desk, upload):
    upload(*FILES)
    desk.bulk("committee", ["pc5"], "tags", value="Blue")
    draft = desk.draft(desk.run(PANEL, tags="RED; blue"))
    assert {reviewer for reviewer, _ in held_by(desk, draft, "pc")} == {f"pc{n}" for n in range(6)}
    offered = desk.offers(draft, held_by(desk, draft, "pc")[0])["replacements"]
    assert len(offered) == 3
    found = desk.client.get("/c/ex/chair/committee/?q=blue").context["page"]
    assert [person.source_id for person in found] == ["pc5"]


def test_one_role_is_exported_on_its_own(desk, published):
    url = f"/c/ex/assignments/{published.pk}/export/?to=hotcrp&review_type=metareview&role=Senior"
    _, *rows = desk.client.get(url).text.splitlines()
    assert rows == [
        f"{p},metareview,{r}@example.org,"
        for p, r in sorted(each[::-1] for each in held_by(desk, published, "s"))
    ]


def test_the_web_and_the_command_agree_and_the_bundle_verifies(desk, upload, tmp_path):
    upload(*FILES)
    result = desk.run(PANEL, default_load=3)
    for number, text in enumerate(FILES):
        (tmp_path / f"{number}.csv").write_text(text)
    flags = ["--panel=PC=3", "--panel=Senior=1", "--default-load=3", "--save-instance"]
    assert main(["solve", str(tmp_path), f"--out={tmp_path}/out", *flags]) == 0
    for name in ("assignment.csv", "certificate.json", "instance.json", "report.json"):
        ours, theirs = (
            desk.client.get(f"/c/ex/runs/1/files/{name}").text,
            (tmp_path / "out" / name).read_text(),
        )
        assert json.loads(ours) == json.loads(theirs) if name == "report.json" else ours == theirs
    bundle = desk.client.get(f"/c/ex/assignments/{result.pk}/export/?to=bundle").content
    (tmp_path / "bundle.zip").write_bytes(bundle)
    assert main(["verify", str(tmp_path / "bundle.zip")]) == 0
