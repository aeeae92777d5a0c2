"""Affinity from text and from topics. No text leaves the machine."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array

from assignments.matching.arrays import Floats
from assignments.planning.model.records import (
    AFFINITY_DECIMALS,
    MAX_PAIRS,
    TOPIC_WEIGHT,
    PairTable,
    Records,
)
from assignments.planning.model.wording import folded

from .sentence_model import Vectors

Scorer = Callable[[slice], Floats]  # all reviewers, by some of the papers

_BLOCK = 2_000_000  # pairs scored at a time
_CLOSEST = 3

_WORD = re.compile(r"[\u3040-\u9fff]|[^\W\d_]\w+")  # scripts without spaces go by character
_STOP_WORDS = frozenset(
    """about all also an and are as at be been between both but by can do does each for from has
    have how however if in into is it its may more most new not of on one only or other our over
    paper propose proposed results show such than that the their them then there these they this
    those through to two under us use used using via was we were what when where which while with
    within without""".split()  # noqa: SIM905
)


def word_affinity(records: Records) -> Scorer:
    """The cosine between a reviewer and a paper, from 0 to 1.

    A text is TF-IDF with logarithmic term counts, and a reviewer is the mean of their past work.
    """
    owners = [row for row, each in enumerate(records.reviewers) for _ in each.past_work]
    texts = [f"{paper.title} {paper.abstract}" for paper in records.papers]
    texts += [" ".join(work) for each in records.reviewers for work in each.past_work]
    counts = _counts(map(_words, texts))
    counts.data = 1 + np.log(counts.data)
    spread = np.bincount(counts.indices, minlength=counts.shape[1])
    vectors = _unit(counts @ diags_array(np.log((1 + len(texts)) / np.maximum(spread, 1))))
    shape = len(records.reviewers), len(owners)
    belongs = csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))), shape=shape)
    return _product(_unit(belongs @ vectors[len(records.papers) :]), vectors[: len(records.papers)])


def closest_work(paper: str, works: Sequence[str]) -> tuple[int, list[str]]:
    """Which text has the most in common with a paper's, and the words that they share."""
    wanted = Counter(_words(paper))
    counts = _unit(_counts(map(set, map(_words, [paper, *works]))))
    place = int((counts[1:] @ counts[:1].T).toarray().argmax())
    spelled = {stem: word for word in _WORD.findall(paper.lower()) for stem in _words(word)}
    shared = set(_words(works[place]))
    return place, [spelled.get(word, word) for word, _ in wanted.most_common() if word in shared]


def texts_of(records: Records) -> list[str]:
    """All that `sentence_affinity` needs a vector for, each once."""
    works = [(paper.title, paper.abstract) for paper in records.papers]
    works += [work for each in records.reviewers for work in each.past_work]
    return sorted({_text(*work) for work in works} - {""})


def sentence_affinity(records: Records, vectors: Mapping[str, Vectors]) -> Scorer:
    """The mean cosine between a paper and the three closest of a reviewer's past works."""
    papers = np.zeros((len(records.papers), len(next(iter(vectors.values()), ()))))
    for row, paper in zip(papers, records.papers, strict=True):
        row[:] = vectors.get(_text(paper.title, paper.abstract), 0)
    texts = ({_text(*work) for work in each.past_work} - {""} for each in records.reviewers)
    works = [[vectors[text] for text in sorted(work)] for work in texts]

    def score(some: slice) -> Floats:
        block = np.zeros((len(works), len(papers[some])))
        for row, work in zip(block, works, strict=True):
            if work:
                row[:] = np.sort(papers[some] @ np.array(work).T)[:, -_CLOSEST:].mean(axis=1)
        return block

    return score


def topic_affinity(records: Records) -> Scorer:
    """The share of a paper's topics that the reviewer likes, less the share avoided."""
    n = len(records.reviewers)
    lists = [each.topics for each in records.reviewers]
    lists += [each.avoided_topics for each in records.reviewers]
    lists += [paper.topics for paper in records.papers]
    marks = _counts({name.casefold() for name in names} for names in lists)
    papers = marks[2 * n :]
    return _product(marks[:n] - marks[n : 2 * n], _scaled(papers, papers.sum(axis=1)))


def topic_scores(records: Records) -> PairTable:
    """What stands in for affinity where there is none."""
    has_interests = any(each.topics or each.avoided_topics for each in records.reviewers)
    if not has_interests or not any(paper.topics for paper in records.papers):
        return PairTable.of()
    return scores(records, [(topic_affinity(records), TOPIC_WEIGHT)], keep_zeros=False)


def scores(
    records: Records, parts: Sequence[tuple[Scorer, float]], *, keep_zeros: bool
) -> PairTable:
    """The weighted sum for every pair or, past the limit on pairs, for each paper's best."""
    n_reviewers, n_papers = len(records.reviewers), len(records.papers)
    most, step = MAX_PAIRS // max(n_papers, 1), max(1, _BLOCK // max(n_reviewers, 1))
    tables = []
    for start in range(0, n_papers, step):
        block: Floats = np.zeros((n_reviewers, min(step, n_papers - start)))
        for scorer, weight in parts:
            block += weight * scorer(slice(start, start + step))
        block = block.round(AFFINITY_DECIMALS) + 0.0
        chosen = np.full(block.shape, most >= n_reviewers)
        if most < n_reviewers:
            np.put_along_axis(chosen, np.argpartition(-block, most, axis=0)[:most], True, axis=0)
        table = PairTable.where(chosen if keep_zeros else chosen & (block != 0), block)
        tables.append(PairTable(table.reviewer, table.paper + start, table.value))
    return PairTable.joined(tables)


def _product(reviewers: csr_array, papers: csr_array) -> Scorer:
    return lambda some: (reviewers @ papers[some].T).toarray()


def _text(title: str, abstract: str) -> str:
    return " ".join(f"{title} {abstract}".split())


def _words(text: str) -> list[str]:
    words = (word for word in _WORD.findall(folded(text)) if word not in _STOP_WORDS)
    return [
        re.sub("(?<=..)ies$", "y", word)
        if word.endswith("ies")
        else re.sub("(?<=..[^su])s$", "", word)
        for word in words
    ]


def _counts(documents: Iterable[Iterable[str]]) -> csr_array:
    vocabulary: dict[str, int] = {}
    starts, terms, counts = [0], [], []
    for words in documents:
        for word, count in Counter(words).items():
            terms.append(vocabulary.setdefault(word, len(vocabulary)))
            counts.append(float(count))
        starts.append(len(terms))
    shape = len(starts) - 1, max(len(vocabulary), 1)
    return csr_array((np.array(counts), np.array(terms, dtype=np.int64), starts), shape=shape)


def _unit(rows: csr_array) -> csr_array:
    return _scaled(rows, np.sqrt(rows.multiply(rows).sum(axis=1)))


def _scaled(rows: csr_array, sizes: Floats) -> csr_array:
    return csr_array(rows.multiply(1 / np.where(sizes > 0, sizes, 1)[:, None]))
