import json

import pytest

from assignments.formats.mapping import UnansweredError
from assignments.formats.recognition.inputs import open_inputs, read_inputs
from assignments.planning.errors import BadInputError
from assignments.planning.identity import for_solving
from assignments.planning.options import Options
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
