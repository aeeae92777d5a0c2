"""Records and instances as stored: named arrays under a versioned JSON header."""

import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from typing import Any, NamedTuple

import numpy as np

from assignments.matching.instance import Instance
from assignments.planning.model.outcome import NamedInstance, Rulebook
from assignments.planning.model.records import Grouping, Pair, PairTable, Paper, Records, Reviewer

VERSION = 3  # 2 had no other columns. 1 had no roles, and fewer tables and fields

_NAMES = ("reviewers", "papers", "locked", "role")
_RULEBOOK = ("texts", "set_aside", "authors")
_COLUMNS = ("reviewer", "paper", "value")


def freeze_records(records: Records, score_tables: Sequence[tuple[str, float]] = ()) -> bytes:
    """`score_tables` names stored tables, with weights, that stand in for the affinities."""
    header = {
        "reviewers": [asdict(reviewer) for reviewer in records.reviewers],
        "papers": [asdict(paper) for paper in records.papers],
        "strict": records.strict,
        "score_tables": score_tables,
        "apart": records.apart,
        "groupings": records.groupings,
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
        reviewers=tuple(Reviewer(**_with_tuples(own)) for own in header["reviewers"]),
        papers=tuple(Paper(**_with_tuples(own)) for own in header["papers"]),
        authors=(),
        apart=tuple((one, other) for one, other in header.get("apart", ())),
        groupings=tuple(Grouping(*each) for each in header.get("groupings", ())),
        strict=header["strict"],
        **{
            name: PairTable(*(arrays[f"{name}.{column}"] for column in _COLUMNS))
            for name in Records().tables()
            if f"{name}.value" in arrays
        },
    )
    return records, dict(header["score_tables"])


def freeze_instances(instances: Sequence[NamedInstance]) -> bytes:
    roles = [{name: getattr(each, name) for name in _NAMES} for each in instances]
    arrays = {
        f"{place}.{name}": values
        for place, each in enumerate(instances)
        for name, values in (vars(each.instance) | {"scores": each.scores}).items()
    }
    header: dict[str, Any] = {"roles": roles}
    if rulebook := instances[0].rulebook:
        header["rulebook"] = {name: getattr(rulebook, name) for name in _RULEBOOK}
        arrays |= {"rule": rulebook.rule, "cap": rulebook.cap}
        for place, members in enumerate(each.members for each in instances):
            assert members is not None
            arrays |= {f"{place}.groups": members.indices, f"{place}.first": members.indptr}
    return _freeze("instance", header, arrays)


def thaw_instances(data: bytes) -> list[NamedInstance]:
    header, arrays = _thaw("instance", data)
    if header["version"] == 1:
        header["roles"] = [{name: header.get(name, "") for name in _NAMES}]
        arrays = {f"0.{name}": values for name, values in arrays.items()}
    instances = [
        NamedInstance(
            instance=Instance(*(arrays[f"{place}.{field.name}"] for field in fields(Instance))),
            scores=arrays[f"{place}.scores"],
            **_with_tuples(names),
        )
        for place, names in enumerate(header["roles"])
    ]
    return _with_rules(instances, header["rulebook"], arrays) if "rulebook" in header else instances


def _with_rules(
    instances: list[NamedInstance], names: dict[str, Any], arrays: dict[str, Any]
) -> list[NamedInstance]:
    from scipy.sparse import csr_array  # slow to import, and most runs need none of it

    rulebook, found = Rulebook(rule=arrays["rule"], cap=arrays["cap"], **_with_tuples(names)), []
    for place, named in enumerate(instances):
        groups, first = arrays[f"{place}.groups"], arrays[f"{place}.first"]
        shape = named.instance.n_edges, len(rulebook.cap)
        members = csr_array((np.ones(len(groups), dtype=bool), groups, first), shape)
        found.append(replace(named, rulebook=rulebook, members=members))
    return found


class Baseline(NamedTuple):
    """With the snapshot, these parts of an `Outcome` fix the instances that a run solved."""

    pairs: Sequence[Pair]
    set_aside: PairTable
    settled: dict[str, Any]


def freeze_baseline(baseline: Baseline) -> bytes:
    header = {"pairs": baseline.pairs, "settled": baseline.settled}
    return _freeze("pairs", header, vars(baseline.set_aside))


def thaw_baseline(data: bytes) -> Baseline:
    header, arrays = _thaw("pairs", data)
    pairs = [(reviewer, paper) for reviewer, paper in header["pairs"]]
    set_aside = PairTable(**arrays) if arrays else PairTable.of()
    return Baseline(pairs, set_aside, header.get("settled", {}))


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
    if header["format"] != f"confmatch-{kind}" or header["version"] > VERSION:
        raise ValueError(f"cannot read {header['format']} version {header['version']} as a {kind}")
    return header, arrays


def _with_tuples(values: dict[str, Any]) -> dict[str, Any]:
    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    return {key: frozen(value) for key, value in values.items()}
