"""The REST API: the same services and permission rules as the pages."""
