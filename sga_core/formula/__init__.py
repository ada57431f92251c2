"""Formulas as people type them: parsed into a tree, never passed to `eval`, and computed for many points at once."""

from sga_core.formula.formula import Formula

__all__ = ["Formula"]
