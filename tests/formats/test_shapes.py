import io
import json

import pytest
import xlsxwriter

from assignments.formats.mapping import UnansweredError
from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.planning.model.errors import BadInputError
from assignments.planning.options import Options
from assignments.planning.people.identity import for_solving
from assignments.planning.pipeline import plan
from confmatch.cli import main
from tests.builders import assigned, sources, stated
from tests.formats.shapes import Generated, Writer, as_workbook

PAPERS = ("papers.csv", "paper,title\n1,Moss Atlas\n2,Fern Survey\n3,Kelp Census")
PEOPLE = ("pc.csv", "email,name\nesra@example.org,Esra Quist\nhiro@example.org,Hiro Volkov")
ESRA, HIRO = "esra@example.org", "hiro@example.org"


def read(*files):
    return for_solving(read_inputs(sources(*files)).with_scores())


def mapping(**parts):
    return "answers.json", json.dumps({"format": "confmatch-mapping", "version": 1} | parts)


@pytest.mark.parametrize("seed", range(10))
def test_any_shape_gives_the_clean_assignment_or_a_question(seed):
    conference, n_read = Generated(seed), 0
    clean = read(*conference.clean())
    wanted = assigned(plan(clean, Options(reviews=2)))
    for shape in range(30):
        files = Writer(conference, f"{seed} {shape}").files()
        try:
            records = read(*files)
        except UnansweredError:
            continue
        n_read += 1
        for table in ("bids", "conflicts"):
            assert stated(records)[table] == stated(clean)[table], files
        assert assigned(plan(records, Options(reviews=2))) == wanted, files
    assert n_read >= 27  # to ask about everything would be no answer


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (("extra.csv", "email,Keep away from\nesra@example.org,2; 3"), "Keep away from"),
        (("more.csv", "paper,Ask first\n1,Hiro Volkov"), "known reviewers"),
        (("conflicts.txt", "Esra had coffee with the authors"), "its name suggests"),
        (("conflicts.csv", "paper,reviewer\n1,esra@exmaple.org"), "looks like"),
        (("conflicts.csv", "paper,reviewer\nFern Survye,Esra Quist"), "looks like paper 2"),
        (("bids.csv", "reviewer,1,2\nEsra Quist,5,1\nHiro Volkov,3,4"), "numbers from 1 to 5"),
        (("grid.csv", "reviewer,1,2\nEsra Quist,x,\nHiro Volkov,,x"), "bids, scores, ranks"),
        (("pairs.csv", "paper,reviewer\n1,Esra Quist"), "not what holds for them"),
        (("costs.csv", "reviewer,1,2\nEsra Quist,0.2,0.9"), "higher or lower"),
        (("form.csv", "Email,Shall we spare you? [1]\nesra@example.org,Yes"), "matrix"),
        (("more.csv", "email,Remarks\nesra@example.org,I co-wrote the first"), "co-wrote"),
        (("more.csv", "name,email\nNoor Aziz,n@example.net\nDeclined\nAl Bo,a@x.org"), "row 3"),
        (("declined.csv", "name\nEsra Qiust"), "looks like"),
        (("download.csv", "1,2\n3,1"), "could be anything"),
        (("bids.csv", "paper,reviewer,bid\n1,Esra Quist,#REF!"), "row 2"),
    ],
)
def test_what_may_bind_is_never_passed_over(file, words, tmp_path):
    for name, text in (PAPERS, PEOPLE, file):
        (tmp_path / name).write_text(text)
    with pytest.raises(BadInputError) as error:
        read_inputs(open_inputs([tmp_path]))
    assert words in str(error.value)
    assert file[0] in str(error.value)


def test_what_is_harmless_passes_with_a_note(tmp_path):
    shirts = "pc.csv", f"email,name,Shirt\n{ESRA},Esra Quist,M\n{HIRO},Hiro Volkov,XL"
    for name, text in (PAPERS, shirts, ("README.md", f"Ask {ESRA}."), ("call.pdf", "%PDF-1.4")):
        (tmp_path / name).write_text(text)
    notes = " ".join(read_inputs(open_inputs([tmp_path])).notes)
    assert all(name in notes for name in ("Shirt", "README.md", "call.pdf"))


@pytest.mark.parametrize(("scale", "best"), [("higher is better", "1"), ("lower is better", "2")])
def test_bids_of_one_to_five_go_either_way(scale, best):
    bids = "bids.csv", "reviewer,1,2,3\nEsra Quist,5,1,3\nHiro Volkov,,,"
    said = stated(read(PAPERS, PEOPLE, bids, mapping(files={"bids.csv": {"scale": scale}})))
    assert said["bids"] == {(ESRA, p): 2 if p == best else -2 for p in "12"} | {(ESRA, "3"): 0}


def test_choices_on_a_form_are_a_ranking_and_the_last_answer_stands():
    form = f"""Timestamp,Email,First choice,Second choice,Any conflicts of interest?
2026-03-01 09:00,{ESRA},Moss Atlas,Fern Survey,
2026-03-02 09:00,{ESRA},Kelp Census,Fern Survey,1
2026-03-02 10:00,{HIRO},2,,none"""
    said = stated(read(PAPERS, PEOPLE, ("responses.csv", form)))
    assert said["reviewer_ranks"] == {(ESRA, "3"): 1, (ESRA, "2"): 2, (HIRO, "2"): 1}
    assert said["conflicts"].keys() == {(ESRA, "1")}


def test_stacked_tables_and_totals():
    rows = [["paper", "title"], [1, "Moss Atlas"], [], ["reviewer", "max load"], ["esra", 3]]
    records = read(("all.xlsx", as_workbook({"Sheet1": [*rows, ["Total", 3]]})))
    assert [(each.id, each.max_load) for each in records.reviewers] == [("esra", 3)]
    assert [each.id for each in records.papers] == ["1"]


def test_the_command_prints_a_mapping_that_answers_its_question(tmp_path, capsys):
    folder, answers = tmp_path / "in", tmp_path / "answers.json"
    folder.mkdir()
    for name, text in (PAPERS, PEOPLE, ("coi.csv", "paper,reviewer\n1,Esra Qiust")):
        (folder / name).write_text(text)
    command = ["solve", str(folder), "--reviews=1", f"--out={tmp_path}/out"]
    assert main(command) == 2
    start = capsys.readouterr().out
    answers.write_text(start)
    assert main([*command, f"--mapping={answers}"]) == 2
    answers.write_text(start.replace('"?"', f'"{ESRA}"'))
    assert main([*command, f"--mapping={answers}"]) == 0
    assert f"1,{HIRO}" in (tmp_path / "out/assignment.csv").read_text()


@pytest.mark.parametrize("name", ["Z-last.ods", "Z-last.xlsx", "corner.ods"])
def test_a_cell_far_from_the_table_is_named(datasets, name):
    with pytest.raises(BadInputError, match=r"[A-Z]+104857\d"):
        read_inputs(open_inputs([datasets / "data/far-cells" / name]))


def test_a_vendors_column_of_counts_is_read_once_it_holds_people():
    head = "Paper ID,Paper Title,Authors,Author Emails,Last Modified,Conflicts\n"
    row = "1,Moss Atlas,Wren Adeyemi (Lakeside)*,wren@example.net*,2026-03-01,"
    for cell, barred in (("2", set()), (HIRO, {(HIRO, "1")})):
        assert stated(read(PEOPLE, ("Papers.csv", head + row + cell)))["conflicts"].keys() == barred


def test_a_matrix_may_have_any_word_in_its_corner():
    said = stated(
        read(PAPERS, PEOPLE, ("m.csv", "Wer,1,2\nEsra Quist,yes,\nHiro Volkov,,conflict"))
    )
    assert (said["bids"], said["conflicts"]) == ({(ESRA, "1"): 2}, {(HIRO, "2"): 1})


def test_all_of_hotcrps_downloads_read_together(datasets):
    live = datasets / "data/hotcrp/live"
    files = open_inputs([live / "s", live / "users-pc/small-pcinfo.csv"])
    records = for_solving(read_inputs(files).with_scores())
    assert (len(records.reviewers), len(records.papers)) == (21, 26)


@pytest.mark.parametrize(
    ("file", "barred"),
    [
        (("more.csv", f"email,conflicts\n{ESRA},1-3"), "123"),
        (("more.csv", 'paper,authors\n2,"Noor Aziz1,2, Esra Quist2*"'), "2"),
        (("more.csv", "paper,authors\n3,Noor Aziz (with Esra Quist)"), "3"),
        (
            (
                "submission.csv",
                "#,title,authors,notified,Conflicts\n1,Moss Atlas,Al Bo,,Esra Quist",
            ),
            "1",
        ),
    ],
)
def test_conflicts_however_they_are_written(file, barred):
    assert stated(read(PAPERS, PEOPLE, file))["conflicts"].keys() == {(ESRA, p) for p in barred}


@pytest.mark.parametrize(
    "file",
    [
        ("declined.csv", "name\nQuist Esra"),
        ("replies.csv", f"email,available\n{ESRA},no\n{HIRO},yes"),
        ("roles.csv", f"email,role\n{ESRA},PC (resigned)"),
    ],
)
def test_someone_who_has_declined_gets_nothing_though_the_committee_lists_them(file):
    outcome = plan(read(PAPERS, PEOPLE, file), Options(reviews=1))
    assert {reviewer for reviewer, _ in assigned(outcome)} == {HIRO}


def test_costs_with_decimal_commas():
    costs = "costs.csv", "Reviewer;1;2\nEsra Quist;0,25;0,5"
    answer = mapping(files={"costs.csv": {"scale": "lower is better"}})
    scores = stated(read(PAPERS, PEOPLE, costs, answer))["affinity"]
    assert scores == {(ESRA, "1"): -0.25, (ESRA, "2"): -0.5}


def test_an_answer_must_name_something_that_is_here():
    conflicts = "coi.csv", "paper,reviewer\nMoss Atlsa,Esra Qiust"
    for people, papers in ((ESRA, "11"), ("nobody@example.org", "1")):
        answers = mapping(people={"Esra Qiust": people}, papers={"Moss Atlsa": papers})
        with pytest.raises(BadInputError, match="The mapping names"):
            read(PAPERS, PEOPLE, conflicts, answers)


@pytest.mark.parametrize("marking", ["struck through", "a comment says"])
def test_a_marking_in_a_workbook_is_noticed(marking):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet, struck = book.add_worksheet(), book.add_format({"font_strikeout": True})
        sheet.write_row(0, 0, ["paper", "title"])
        sheet.write_row(1, 0, [1, "Moss Atlas"], struck if marking == "struck through" else None)
        sheet.write_row(2, 0, [2, "[WITHDRAWN] Fern Survey"])
        sheet.write_comment(1, 1, "Esra is a co-author")
    book = "p.xlsx", file.getvalue()
    with pytest.raises(UnansweredError, match=marking):
        read(book)
    answer = mapping(files={"p.xlsx, sheet Sheet1": {"skip": False}})
    assert [paper.id for paper in read(book, answer).papers] == ["1"]


def test_an_anonymous_form_goes_by_the_names_typed_into_it():
    form = """ID,Start time,Completion time,Email,Name,Your name,First choice
1,3/1/26 9:00,3/1/26 9:05,anonymous,,Esra Quist,Kelp Census
2,3/1/26 9:10,3/1/26 9:15,anonymous,,Hiro Volkov,Moss Atlas"""
    assert stated(read(PAPERS, PEOPLE, ("Form.csv", form)))["bids"] == {
        (ESRA, "3"): 2,
        (HIRO, "1"): 2,
    }


def test_a_scale_starts_at_one_though_nobody_bid_that_low():
    bids = "bids.csv", "reviewer,1,2\nEsra Quist,5,4"
    answer = mapping(files={"bids.csv": {"scale": "higher is better"}})
    assert stated(read(PAPERS, PEOPLE, bids, answer))["bids"] == {(ESRA, "1"): 2, (ESRA, "2"): 1}


def test_a_sheet_named_after_a_reviewer_holds_their_bids():
    sheets = {
        "Esra Quist": [["Paper", "Bid"], [1, "yes"], [2, "conflict"]],
        "Volkov Hiro": [["Title", "Bid"], ["Kelp Census", "maybe"]],
    }
    said = stated(read(PAPERS, PEOPLE, ("bids.xlsx", as_workbook(sheets))))
    assert said["bids"] == {(ESRA, "1"): 2, (HIRO, "3"): 1}
    assert said["conflicts"].keys() == {(ESRA, "2")}
