"""Which papers, across files and what is already stored, are the same."""

from collections import defaultdict
from collections.abc import Iterable

from assignments.planning.model.records import Paper

from .references import numbered, paper_key, title_key


class PaperDirectory:
    """Matches by ID, then by its number however it is written, and then by a title."""

    def __init__(self, known: Iterable[Paper]) -> None:
        self.titles: dict[str, str] = {}  # of every paper, by ID
        self._by_key: dict[str, list[str]] = defaultdict(list)
        self._by_title: dict[str, list[str]] = defaultdict(list)
        for paper in known:
            self.add(paper.id, paper.title)

    def find(self, text: str) -> list[str]:
        """The IDs of the papers that it could mean."""
        if text in self.titles:
            return [text]
        if " " in text and (by_title := self._by_title.get(title_key(text))):
            return by_title
        found = self._by_key.get(paper_key(text), [])
        if (label := numbered(text)) and label[1]:
            by_title = self._by_title.get(title_key(label[1]), [])
            # The number and the title may disagree, if papers were renumbered.
            return found if set(found) & set(by_title) else [*found, *by_title]
        return found or ([] if label else self._by_title.get(title_key(text), []))

    def add(self, own_id: str, title: str) -> None:
        if own_id not in self.titles:
            self._by_key[paper_key(own_id)].append(own_id)
        if title and not self.titles.get(own_id):
            self._by_title[title_key(title)].append(own_id)
        self.titles[own_id] = self.titles.get(own_id) or title
