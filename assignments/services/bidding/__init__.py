"""Bids, rankings, invitations and the second round."""
