"""From the baseline to the best assignment that no rival beats."""
