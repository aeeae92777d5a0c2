"""Who is who, and who may review what: people, papers, conflicts, roles and scores."""
