"""After `warm_up`, no run compiles anything."""

import subprocess
import sys

SCRIPT = """
import gc, json
from assignments.planning.demo_conference import generate_conference
from assignments.planning.options import Objective, Options
from assignments.planning.pipeline import plan, warm_up
from assignments.planning.rules.definitions import AtMostSharing, MaxChance, WillingReviewer
from tests.builders import INSTANCE, busy_conference, records

def compiled():
    loops = (each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher")
    return {
        (loop.__name__, str(signature))
        for loop in loops if loop.__module__.startswith("assignments.")
        for signature in loop.signatures
    }

warm_up()
ready = compiled()
assert len(ready) > 10, ready
for objective in Objective:
    plan(generate_conference(), Options(objective=objective))
plan(records(*busy_conference(0)), Options(min_load=2, max_load=9))
plan(records(json.dumps(INSTANCE)), Options())
rules = (MaxChance(value=0.9), WillingReviewer(), AtMostSharing(1, "affiliation"))
plan(generate_conference(60, 40, 1), Options(rules=rules, lift_weakest=1))
plan(records(*busy_conference(0)), Options(rules=(WillingReviewer(),)))
from assignments.matching import flows
flows._ROUNDS, flows._PATIENCE = 1, 2
plan(generate_conference(), Options())
assert compiled() == ready, compiled() - ready
"""


def test_no_run_compiles_after_the_warm_up(pytestconfig):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
