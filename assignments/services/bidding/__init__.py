"""Bids, rankings, invitations and asking for more bids."""
