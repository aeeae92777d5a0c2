"""The records that a run reads, what it hands over, and how either is worded."""
