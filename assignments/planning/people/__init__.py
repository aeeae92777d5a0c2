"""Who is the same person, who wrote what, and who belongs with whom."""
