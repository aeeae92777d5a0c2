"""Check a result again, trusting nothing that the solver did."""
