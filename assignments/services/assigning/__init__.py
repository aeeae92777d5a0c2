"""Drafts, replacements, publishing, exports and statistics."""
