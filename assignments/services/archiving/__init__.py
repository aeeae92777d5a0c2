"""Archives, restoring and deleting."""
