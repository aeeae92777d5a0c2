from assignments.planning.options import Options
from assignments.planning.pipeline import plan
from assignments.planning.reporting.attention import lottery
from confmatch.cli import main
from tests.builders import assigned, papers, records, reviewers, table

SUBJECTS = ["Moss", "Ferns", "Kelp", "Reeds"]
PAPERS = table("paper,keywords", enumerate(SUBJECTS))
PEOPLE = table("reviewer,expertise", ((f"r{n}", each.lower()) for n, each in enumerate(SUBJECTS)))
BY_TOPIC = {(f"r{n}", str(n)) for n in range(4)}


def solved(*texts, seed=0):
    return plan(records(*texts), Options(reviews=1, seed=seed))


def test_topics_decide_where_nothing_else_does():
    for seed in range(5):
        outcome = solved(PAPERS, PEOPLE, seed=seed)
        assert assigned(outcome) == BY_TOPIC
        assert outcome.report["based_on"] == ["topics"]


def test_a_bid_outweighs_a_topic_and_scores_replace_them():
    crossed = {("r0", "1"), ("r1", "0")}
    assert crossed < assigned(solved(PAPERS, PEOPLE, "paper,reviewer,bid\n1,r0,maybe\n0,r1,maybe"))
    outcome = solved(PAPERS, PEOPLE, "paper,reviewer,score\n1,r0,0.01\n0,r1,0.01")
    assert crossed < assigned(outcome)
    assert outcome.report["based_on"] == ["scores"]


def test_a_run_with_nothing_to_go_on_says_so_first(tmp_path, capsys):
    (tmp_path / "papers.csv").write_text(papers(3))
    (tmp_path / "pc.csv").write_text(reviewers(3))
    assert main(["solve", str(tmp_path), "--reviews=1", f"--out={tmp_path}/out"]) == 0
    assert capsys.readouterr().out.startswith("Needs attention:\n- This is a lottery")
    assert not list(lottery(solved(PAPERS, PEOPLE).report))
