"""Searches that wait for no generation: which jobs can have one, and how a block drives it."""
