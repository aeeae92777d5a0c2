"""How well a reviewer suits a paper."""
