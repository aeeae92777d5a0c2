"""The rules as the solver sees them."""
