"""Runs, their snapshots, solving, and questions about the results."""
