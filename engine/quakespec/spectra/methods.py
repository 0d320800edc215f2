"""The integration methods by name, and the step tables of those with a fixed step."""

import math
from dataclasses import dataclass

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.stepped import exact_step_table

METHODS = ("auto", "newmark", "nigam-jennings", "peer")
_PEER_STEPS_PER_PERIOD = 10
_MOST_SUBSTEPS = 100_000


@dataclass(frozen=True)
class Method:
    name: str
    beta: float = 0.25
    gamma: float = 0.5


def as_method(name: str, beta: float | None = None, gamma: float | None = None) -> Method:
    if name not in METHODS:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(METHODS)}")
    if name != "newmark" and (beta is not None or gamma is not None):
        raise ValueError(f"beta and gamma belong to method 'newmark', not to {name!r}")
    method = Method(name, Method.beta if beta is None else beta, Method.gamma if gamma is None else gamma)
    if not 0.0 <= method.beta < math.inf:
        raise ValueError(f"Newmark's beta must be zero or more, not {method.beta:g}; 1/4 and 1/6 are usual")
    if not 0.5 <= method.gamma < math.inf:
        raise ValueError(f"Newmark's gamma must be at least 1/2 to be stable, not {method.gamma:g}")
    return method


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
    """The step table of `kernels.stepped`, for steps of θ = ω·dt."""
    if method.name == "newmark":
        _require_stability(method, thetas, dampings, dt)
        return _newmark_table(method, thetas, dampings)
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


def _require_stability(method: Method, thetas: Floats, dampings: Floats, dt: float) -> None:
    slack = method.gamma / 2.0 - method.beta
    if slack <= 0.0:
        return
    drag = dampings * (method.gamma - 0.5)
    limits = (drag + np.sqrt(slack + drag**2)) / slack
    if (thetas >= limits).any():
        worst = np.argmax(thetas / limits)
        raise ValueError(
            f"Newmark with beta = {method.beta:g} is unstable at dt = {dt:g} s for the period "
            f"{math.tau * dt / thetas[worst]:g} s; use periods above {math.tau * dt / limits[worst]:.4g} s, "
            f"beta = {method.gamma / 2:g}, or method 'auto'"
        )
