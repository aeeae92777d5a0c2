from argparse import Namespace
from functools import partial

from assignments.formats.tables.table import write_table
from assignments.planning.model.wording import counted, listed_papers
from assignments.planning.options import Eligible
from assignments.planning.problem.memory_limit import check_every_pair_fits
from assignments.planning.questions.capacity import capacity_of

from .compiling import announcing_compilation
from .files import read, to_solve, write_all
from .options import options_of
from .printing import table

_COLUMNS = ("topic", "papers", "needed", "short")
_ROWS_SHOWN = 15


def run(args: Namespace) -> int:
    options = options_of(args)
    fits = partial(check_every_pair_fits, options=options)
    records = to_solve(read(args, fits if options.eligible == Eligible.ALL else None), args)
    with announcing_compilation():
        found = capacity_of(
            records.keeping(records.existing) if options.top_up else records, options
        )
    rows = [[row[name] for name in _COLUMNS] for row in found["rows"]]
    write_all(args.out, {"capacity.csv": write_table(_COLUMNS, rows)})

    needed = counted(found["needed"], "review")
    if found["short"]:
        print(f"Of the {needed} needed, {found['short']:,} cannot come from a suitable reviewer.")
        if roles := "; ".join(f"{role}: {n:,}" for role, n in found["short_by_role"].items()):
            print(f"{roles}.")
    else:
        print(f"Suitable reviewers can give all {needed}.")
    short = [tuple(map(str, row.values())) for row in found["rows"] if row["short"]]
    if short and found["by"]:
        heading = (found["by"].title(), "Papers", "Reviews needed", "Short", "People to recruit")
        print(table([heading, *short[:_ROWS_SHOWN]]))
        if found["is_counted_twice"]:
            print("A paper with several topics is in several rows.")
    if found["papers_lacking"]:
        print(f"Too few reviewers suit {listed_papers(found['papers_lacking'])}.")
    print(f"{found['test']}\nWrote capacity.csv to {args.out}.")
    return 0
