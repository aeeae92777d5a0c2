"""A connection to HotCRP's API, for the command and the workers alike. No Django."""
