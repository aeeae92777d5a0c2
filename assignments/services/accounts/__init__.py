"""Chairs' accounts and sessions."""
