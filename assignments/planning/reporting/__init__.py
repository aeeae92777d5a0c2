"""A run's figures, and the sentences that say them."""
