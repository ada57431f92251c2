"""Sampling plans: points that are chosen beforehand, to understand a problem rather than to solve it."""
