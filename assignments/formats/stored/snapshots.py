"""Records and instances as stored: named arrays under a versioned JSON header."""

import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from assignments.matching.instance import Instance
from assignments.planning.outcome import NamedInstance
from assignments.planning.records import Pair, PairTable, Paper, Records, Reviewer

VERSION = 1

_COLUMNS = ("reviewer", "paper", "value")


def freeze_records(records: Records, score_tables: Sequence[tuple[str, float]] = ()) -> bytes:
    """`score_tables` names stored tables, with weights, that stand in for the affinities."""
    header = {
        "reviewers": [asdict(reviewer) for reviewer in records.reviewers],
        "papers": [asdict(paper) for paper in records.papers],
        "strict": records.strict,
        "score_tables": score_tables,
    }
    arrays = {
        f"{name}.{column}": values
        for name, table in records.tables().items()
        for column, values in vars(table).items()
    }
    return _freeze("snapshot", header, arrays)


def thaw_records(data: bytes) -> tuple[Records, dict[str, float]]:
    header, arrays = _thaw("snapshot", data)
    records = Records(
        reviewers=tuple(Reviewer(**_with_tuples(fields)) for fields in header["reviewers"]),
        papers=tuple(Paper(**_with_tuples(fields)) for fields in header["papers"]),
        authors=(),
        strict=header["strict"],
        **{
            name: PairTable(*(arrays[f"{name}.{column}"] for column in _COLUMNS))
            for name in Records().tables()
        },
    )
    return records, dict(header["score_tables"])


def freeze_instance(named: NamedInstance) -> bytes:
    header = {"reviewers": named.reviewers, "papers": named.papers, "locked": named.locked}
    return _freeze("instance", header, vars(named.instance) | {"scores": named.scores})


def thaw_instance(data: bytes) -> NamedInstance:
    header, arrays = _thaw("instance", data)
    return NamedInstance(
        reviewers=tuple(header["reviewers"]),
        papers=tuple(header["papers"]),
        scores=arrays.pop("scores"),
        instance=Instance(**arrays),
        locked=tuple(map(tuple, header["locked"])),
    )


def freeze_pairs(pairs: Sequence[Pair]) -> bytes:
    return _freeze("pairs", {"pairs": pairs}, {})


def thaw_pairs(data: bytes) -> list[Pair]:
    return [(reviewer, paper) for reviewer, paper in _thaw("pairs", data)[0]["pairs"]]


def _freeze(kind: str, header: dict[str, Any], arrays: dict[str, Any]) -> bytes:
    """As `np.savez_compressed`, at zlib's fastest, so that the database has less to do."""
    text = json.dumps({"format": f"confmatch-{kind}", "version": VERSION} | header)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in {"header": np.frombuffer(text.encode(), np.uint8), **arrays}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
    return file.getvalue()


def _thaw(kind: str, data: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        arrays = dict(file)
    header = json.loads(arrays.pop("header").tobytes())
    if (header["format"], header["version"]) != (f"confmatch-{kind}", VERSION):
        raise ValueError(f"cannot read {header['format']} version {header['version']} as a {kind}")
    return header, arrays


def _with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    return {key: frozen(value) for key, value in fields.items()}
