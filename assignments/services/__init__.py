"""What can be done. Pages, tasks and commands call these, and hold no rules of their own."""
