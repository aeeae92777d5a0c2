"""Migration 0006 knows `label` by this path."""

from .hidden_papers import label as label
