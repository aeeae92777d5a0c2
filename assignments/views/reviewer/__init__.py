"""The pages of reviewers, delegates and contact authors."""
