"""Uploads, the plan of what they would change, and storing it."""
