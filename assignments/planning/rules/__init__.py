"""Rules on who sits together on a paper. `solving` is the way in, and `docs/method.md` the map."""
