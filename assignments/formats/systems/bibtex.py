"""The titles and abstracts in a BibTeX file."""

import html
import logging
import re
from typing import Any, NamedTuple

from assignments.formats.tables.source import Source
from assignments.planning.model.errors import BadInputError

MAX_BYTES = 2 * 2**20
MAX_WORKS = 200

_LONGEST = {"title": 1000, "abstract": 20_000}
_MARKUP = re.compile(r"</?(i|b|em|italic|bold|sub|sup|inf|jats:\w+)>")  # as publishers leave it
_SIGN_OF = {"textless": "<", "textgreater": ">", "LaTeX": "LaTeX", "TeX": "TeX"}  # else dropped
_SIGNS = re.compile(rf"\\({'|'.join(_SIGN_OF)})\b")

# Their warnings would quote the file in the log, and each is an error or harmless here.
for _library in ("bibtexparser", "pylatexenc"):
    logging.getLogger(_library).setLevel(logging.CRITICAL)


class Bibliography(NamedTuple):
    works: list[tuple[str, str]]  # as (title, abstract)
    n_untitled: int


def read_bibtex(source: Source) -> Bibliography:
    if len(source.data) > MAX_BYTES:
        raise source.error(f"the limit for BibTeX is {MAX_BYTES >> 20} MB. Give fewer entries.")
    entries = _entries(source)
    if len(entries) > MAX_WORKS:
        raise source.error(
            f"this has {len(entries):,} entries, and the limit is {MAX_WORKS}. "
            "Keep the recent ones, which say the most."
        )
    works = []
    for entry in entries:
        fields = {field.key.lower(): str(field.value) for field in reversed(entry.fields)}
        title, abstract = (_plain(fields.get(name, "")[:n]) for name, n in _LONGEST.items())
        works += [(title, abstract)] * bool(title)
    if not works:
        raise source.error(
            "there is no entry with a title. An entry looks like "
            "@article{key, title = {…}, abstract = {…}}."
        )
    return Bibliography(works, len(entries) - len(works))


def _entries(source: Source) -> list[Any]:
    """A repeated key or field is no fault here, since nothing cites these entries."""
    from bibtexparser import model  # slow to import, and seldom needed
    from bibtexparser.entrypoint import parse_string

    try:
        text = source.text
    except BadInputError:
        raise source.error("this is not text in UTF-8. Save it so, or paste its text.") from None
    entries = []
    for block in parse_string(text).blocks:
        if isinstance(block, model.ParsingFailedBlock):
            if block.ignore_error_block is None:
                raise source.error(
                    f"the entry on line {(block.start_line or 0) + 1} is not whole, so nothing was "
                    "added. Check its braces and commas, or leave it out."
                )
            block = block.ignore_error_block
        # A volume comes with its papers, as their cross-reference.
        if isinstance(block, model.Entry) and block.entry_type.lower() != "proceedings":
            entries.append(block)
    return entries


def _plain(latex: str) -> str:
    from pylatexenc.latex2text import LatexNodes2Text

    text = latex.strip().removeprefix('"').removesuffix('"') if latex.startswith('"') else latex
    text = html.unescape(_MARKUP.sub("", _SIGNS.sub(lambda sign: _SIGN_OF[sign[1]], text)))
    if re.search(r"[\\{$]", text):
        # Exports often leave these bare, and LaTeX would drop the rest of the line.
        escaped = re.sub(r"(?<!\\)([%&#])", r"\\\1", text)
        try:
            text = LatexNodes2Text().latex_to_text(escaped)
        except Exception:  # it has no error of its own for a macro that lacks its argument
            text = re.sub(r"[{}]", "", text)
    return " ".join(text.replace("\x00", " ").split())
