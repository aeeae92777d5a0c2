"""Min-cost popular perfect matching, after Kavitha and Makino.

The words are the paper's: *agents* and *jobs* have capacities and rank their edges.
A matching is a boolean mask over the edges. Start at `kernel.PopularMatchings`, or at `caps` for
rules on which edges a job may hold together.

Nothing is imported here, so that reading an instance does not load Numba.
"""
