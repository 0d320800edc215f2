"""The step tables that `kernels.stepped` takes, for the methods with a fixed step."""

import math

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.stepped import exact_step_table
from quakespec.spectra.methods import Method, require_stable_step

_PEER_STEPS_PER_PERIOD = 10
_MOST_SUBSTEPS = 100_000


def substep_counts(method: Method, thetas: Floats) -> Floats:
    """Sub-steps per sample for each θ = ω·dt: ceil(10·dt/T) for `peer`, else one."""
    if method.name != "peer":
        return np.ones_like(thetas)
    # The margin keeps a ratio that is whole but for rounding from going up by one.
    counts = np.ceil(_PEER_STEPS_PER_PERIOD * thetas / math.tau * (1.0 - 1e-12))
    if counts.size and counts.max() > _MOST_SUBSTEPS:
        raise ValueError(f"method 'peer' would need {counts.max():g} sub-steps a sample; use method 'auto'")
    return counts


def step_table(method: Method, thetas: Floats, dampings: Floats, dt: float) -> Floats:
    """For steps of θ = ω·dt."""
    if method.name == "newmark":
        require_stable_step(method, thetas, dampings, dt)
        return _newmark_table(method, thetas, dampings)
    return exact_table(thetas, dampings)


def exact_table(thetas: Floats, dampings: Floats) -> Floats:
    """Nigam and Jennings (1969), for damping below critical."""
    table = np.empty((8, len(thetas)))
    exact_step_table(thetas, dampings, table)
    return table


def _newmark_table(method: Method, thetas: Floats, dampings: Floats) -> Floats:
    """Newmark (1959): one step from each of the unit inputs y, y′, p[n] and p[n+1]."""
    beta, gamma = method.beta, method.gamma
    y, rate, p0, p1 = np.eye(4)[:, :, np.newaxis]
    start = p0 - 2.0 * dampings * rate - y
    y = y + thetas * rate + (0.5 - beta) * thetas**2 * start
    rate = rate + (1.0 - gamma) * thetas * start
    end = (p1 - 2.0 * dampings * rate - y) / (1.0 + 2.0 * dampings * gamma * thetas + beta * thetas**2)
    return np.vstack([y + beta * thetas**2 * end, rate + gamma * thetas * end])
