"""Permutations, and the tours and colourings that are made of them."""
