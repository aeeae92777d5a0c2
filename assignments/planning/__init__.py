"""From a conference's records to a certified assignment. Start at `pipeline.plan`.

Nothing is imported here, so that handling records and options does not load the solver.
"""
