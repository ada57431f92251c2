"""Bit strings, boxes and named variables, with their genomes."""
