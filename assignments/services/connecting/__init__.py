"""Pulling from HotCRP and pushing to it."""
