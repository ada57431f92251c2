"""Bringing values to a scale on which a model can fit them, and on which predictions can be weighed."""

import numpy as np

from sga_core.numerics.arrays import Flags, Floats


def usual_sizes(values: Floats) -> Floats:
    """Of each column."""
    sizes = np.abs(values)
    usual = np.median(sizes, axis=0)
    return np.where(usual > 0, usual, np.maximum(sizes.max(axis=0), 1e-300))


def tamed(values: Floats, usual: Floats) -> Floats:
    """In units of their usual size, beyond which they grow only as a logarithm."""
    sizes = np.abs(values)
    return np.sign(values) * (np.minimum(sizes, usual) / usual + np.log(np.maximum(sizes, usual)) - np.log(usual))


def untamed(values: Floats, usual: Floats) -> Floats:
    sizes = np.minimum(np.abs(values), 100)
    return np.sign(values) * usual * np.where(sizes > 1, np.exp(sizes - 1), sizes)


def predicted_violation(constraints: Floats, inequalities: int) -> Floats:
    equalities = np.abs(constraints[:, inequalities:]) - 1e-6
    return np.maximum(np.hstack([constraints[:, :inequalities], equalities]), 0).sum(axis=1)


def shares_of_range(values: Floats, among: Flags) -> Floats:
    some = values[among] if among.any() else values
    return (values - some.min()) / max(float(np.ptp(some)), 1e-300)
