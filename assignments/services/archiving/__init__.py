"""A stored conference as a whole: archives, restoring, upgrading, the audit and deleting."""
