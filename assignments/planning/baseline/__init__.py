"""The ordinary highest-score assignment, whose loads become the run's."""
