"""ConfMatch's own formats, each with a version."""
