"""Structures of the worked examples, and a slow reference for their motion."""

import numpy as np
from scipy import signal

import quakespec as qs

SOURCES_G = 9.81 / qs.G
"""Turns our g into the 9.81 m/s² that the published examples take."""


def patel():
    return qs.shear_building([82935.78] * 3 + [66422.02], 1.2e8, 3.0)


def three_storey():
    return qs.shear_building([2250.0] * 3, 10.36e6)


def chopra():
    return qs.shear_building([45e3] * 5, 54.82e5, 4.0)


def datta_bridge():
    influence = [
        [-0.781, -0.003, 0.002, -0.218],
        [-0.218, 0.002, -0.003, -0.781],
        [-0.147, -9e-4, 9e-4, 0.147],
    ]
    return qs.matrix_structure([20, 20, 60], [[684, 0, -149], [0, 684, 149], [-149, 149, 575]], influence)


def datta_frame():
    stiffness = 100 * np.array([[2, -2, 0, 0], [-2, 4, -2, 0], [0, -2, 6, -4], [0, 0, -4, 8]])
    return qs.matrix_structure([1, 2, 2, 2], stiffness, floors=[3, 2, 1, 0])


def reference_motion(mass, damping, stiffness, influence, acc, dt):
    """Displacement, velocity and absolute acceleration by SciPy, for a load linear between samples."""
    size, influence = len(mass), np.reshape(influence, (len(mass), -1))
    lower = -np.linalg.solve(mass, np.hstack([stiffness, damping]))
    a = np.vstack([np.eye(size, 2 * size, size), lower])
    b, c = np.vstack([0 * influence, -influence]), np.vstack([np.eye(2 * size), lower])
    system = (a, b, c, np.zeros((len(c), b.shape[1])))
    return np.hsplit(signal.lsim(system, acc, np.arange(len(acc)) * dt)[1], 3)


def misfit(found, expected):
    """The worst error of any history, as a part of that history's peak."""
    return (np.abs(found - expected).max(axis=0) / np.abs(expected).max(axis=0)).max()


class Flat:
    """A spectrum of one PSA."""

    def __init__(self, level=1.0):
        self.level = level

    def psa(self, periods, damping=0.05):
        return np.full(len(periods), self.level)
