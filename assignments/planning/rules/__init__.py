"""Rules on who sits together on a paper, in plain Python. Start at `definitions`."""
