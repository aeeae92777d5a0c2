"""One role's eligible pairs and limits, and whether an assignment can exist."""
