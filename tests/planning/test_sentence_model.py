"""Affinity by the real sentence model, through the command."""

import csv
import shutil
import subprocess
import sys

import numpy as np
import pytest

from assignments.planning.scoring import sentence_model as module
from confmatch.cli import main
from tests.builders import table

SUBMISSIONS = {
    "1": "Spotting tumours in radiographs",
    "2": "Congestion control for wireless links",
    "3": "Fair voting rules for committee elections",
}
# These share no word with the submissions that they are about.
WORKS = {
    "ana": ["Cancer detection from X-ray scans"],
    "bo": ["TCP throughput over WiFi", "Packet loss on radio networks", "Baking bread", "Routers"],
}


@pytest.fixture
def affinity(tmp_path):
    authors = {"3": "cy@example.org"}
    rows = ((n, title, authors.get(n, "")) for n, title in SUBMISSIONS.items())
    (tmp_path / "papers.csv").write_text(table("paper,title,author_emails", rows))
    rows = ((name, title, "") for name, titles in WORKS.items() for title in titles)
    (tmp_path / "work.csv").write_text(table("reviewer,title,abstract", rows))
    (tmp_path / "pc.csv").write_text("reviewer,email\nana,\nbo,\ncy,cy@example.org\ndi,")

    def affinity(*flags):
        out = tmp_path / "out/scores.csv"
        if code := main(["affinity", *map(str, tmp_path.glob("*.csv")), f"--out={out}", *flags]):
            return code
        rows = csv.DictReader(out.read_text().splitlines())
        return {(row["reviewer"], row["paper"]): float(row["score"]) for row in rows}

    return affinity


def vector(model, text):
    return next(model.batches([text]))[text]


def test_meaning_counts_and_a_score_is_the_mean_of_the_three_closest(affinity, sentence_model):
    scores = affinity("--model=sentence")
    best = {name: max(SUBMISSIONS, key=lambda n: scores[name, n]) for name in WORKS}
    assert best == {"ana": "1", "bo": "2"}
    for name, titles in (WORKS | {"cy": [SUBMISSIONS["3"]]}).items():
        for paper in "12":
            own = vector(sentence_model, SUBMISSIONS[paper])
            cosines = sorted(own @ vector(sentence_model, title) for title in titles)
            assert scores[name, paper] == pytest.approx(np.mean(cosines[-3:]), abs=1e-4)
    assert scores["cy", "3"] == scores["di", "1"] == 0
    assert not any(affinity().values())


def test_a_vector_depends_on_the_first_256_tokens_of_its_own_text_alone(sentence_model):
    start = "graph " * 200
    texts = [start + "cell " * 54, start + "cell " * 99, start + "cell " * 53, "Short \ud800"]
    together = next(sentence_model.batches(texts))
    assert all(np.array_equal(together[text], vector(sentence_model, text)) for text in texts)
    assert np.array_equal(together[texts[0]], together[texts[1]])
    assert not np.array_equal(together[texts[0]], together[texts[2]])


def test_a_folder_stands_in_for_the_download(
    affinity, sentence_model, tmp_path, monkeypatch, capsys
):
    expected, folder = affinity("--model=sentence"), tmp_path / "model"
    folder.mkdir()
    assert affinity(f"--model={folder}") == 2
    assert "holds no sentence model. It needs tokenizer.json" in capsys.readouterr().err
    for file in module._downloaded_files():
        shutil.copy(file, folder)
    monkeypatch.setattr(module, "_downloaded_files", None)
    assert affinity(f"--model={folder}") == expected
    monkeypatch.setenv("CONFMATCH_MODEL_DIR", str(folder))
    assert affinity("--model=sentence") == expected
    (folder / "model_quantized.onnx").write_text("cut short")
    assert affinity("--model=sentence") == 2
    assert "does not load as a sentence model" in capsys.readouterr().err


def test_a_folder_that_may_not_be_read_gets_its_cure(tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(path)  # permissions would not stop root

    with monkeypatch.context() as patch:
        patch.setattr(type(tmp_path), "is_file", refuse)
        with pytest.raises(module.ModelUnavailableError, match="Make that folder readable"):
            module._files_in(tmp_path)


def test_only_the_pinned_revision_is_used(tmp_path, monkeypatch):
    hub = pytest.importorskip("huggingface_hub")
    monkeypatch.setattr(hub.constants, "HF_HUB_CACHE", str(tmp_path))
    kept = tmp_path / f"models--{module.NAME.replace('/', '--')}"
    for name in ("refs/main", "snapshots/newer/tokenizer.json"):
        (kept / name).parent.mkdir(parents=True)
        (kept / name).write_text("newer")
    monkeypatch.setattr(hub, "hf_hub_download", lambda *_, revision, token: revision)
    assert [str(path) for path in module._downloaded_files()] == [module.REVISION] * 2


SCRIPT = """
import sys
from confmatch.cli import main

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        print("tried the network")
        raise OSError

sys.addaudithook(refuse)
code = main(["affinity", "papers.csv", "work.csv", "--out=out.csv", *sys.argv[1:]])
print(code, "onnxruntime" in sys.modules)
"""


@pytest.mark.parametrize(
    ("flags", "last_line"), [([], "0 False"), (["--model=sentence"], "0 True")]
)
def test_neither_words_nor_a_downloaded_model_use_the_network(
    affinity, sentence_model, tmp_path, flags, last_line
):
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, *flags], cwd=tmp_path, text=True
    )
    assert printed.splitlines() == ["Wrote 6 scores to out.csv.", last_line]


def test_without_the_model_the_command_says_so_and_offers_words(affinity, monkeypatch, capsys):
    monkeypatch.setattr(module, "_PACKAGES", ["a_package_that_is_not_installed"])
    assert affinity("--model=sentence") == 2
    assert "not installed" in (said := capsys.readouterr().err)
    assert "--model words" in said
