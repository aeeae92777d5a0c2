"""What a chair can ask about a finished run."""
