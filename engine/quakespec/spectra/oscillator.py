"""The time history of one oscillator, linear or yielding, under ground motion or a force."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from quakespec.arrays import Floats, as_damping, as_floats, as_positive, as_samples, as_step
from quakespec.kernels.hysteresis import exact_history, newmark_history
from quakespec.kernels.stepped import stepped_history
from quakespec.spectra.methods import METHODS, Method, as_method, step_table
from quakespec.spectra.timeline import as_times, subdivided, unloaded_until
from quakespec.spectra.yielding import MOST_REDUCTION, NEVER_YIELDS, as_hardening

HISTORY_METHODS = (*METHODS, "duhamel", "central-difference")
_MOST_CYCLES = 1e7
_FREE_STEPS_PER_CYCLE = 20


@dataclass(frozen=True, eq=False)
class OscillatorResponse:
    """Motion at each step. Under ground motion, forces are for a mass of 1 kg."""

    time: Floats
    """s."""
    displacement: Floats
    """Relative to the ground, m."""
    velocity: Floats
    """Relative to the ground, m/s."""
    acceleration: Floats
    """Relative to the ground, m/s²."""
    absolute_acceleration: Floats
    """m/s²."""
    load: Floats
    """The applied force, or minus mass times the ground's acceleration, N."""
    spring_force: Floats
    """N. Against `displacement` it draws the hysteresis loop."""
    plastic_displacement: Floats
    """The displacement less the spring's force over its initial stiffness, m."""
    peak_displacement: float
    """m. With "auto", between the steps and after the last too."""
    peak_time: float
    """s."""
    yield_displacement: float | None
    """m; None for a linear oscillator."""

    @property
    def ductility(self) -> float | None:
        return self.peak_displacement / self.yield_displacement if self.yield_displacement else None


@dataclass(frozen=True)
class _System:
    mass: float
    omega: float
    damping: float
    yield_force: float | None
    hardening: float


def oscillator_response(
    acc: ArrayLike,
    dt: float,
    period: float,
    damping: float = 0.05,
    method: str = "auto",
    *,
    yield_acceleration: float | None = None,
    hardening: float = 0.0,
    initial_displacement: float = 0.0,
    initial_velocity: float = 0.0,
    step: float | None = None,
    until: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
) -> OscillatorResponse:
    """The motion of an oscillator on moving ground.

    Args:
        acc: Ground acceleration, m/s². It falls to zero in the step after its last sample.
        dt: Time step, s.
        period: Natural period before yielding, s.
        damping: Fraction of critical. The dashpot stays the same while the spring yields.
        method: "auto" is exact at any step. "newmark" and "central-difference" are the textbook's.
            "duhamel" (also "nigam-jennings" or "peer") is exact for a linear oscillator.
        yield_acceleration: Yield force over mass, m/s². Without it the oscillator is linear.
        hardening: The stiffness after yielding over that before (kinematic hardening).
        initial_displacement: m, reached by a slow push from rest.
        initial_velocity: m/s.
        step: The longest step, s, if shorter than `dt`.
        until: The time, s, up to which free vibration is added.
        beta, gamma: For "newmark"; 1/4 and 1/2 unless given.
    """
    load, dt = -as_samples(acc), as_step(dt)
    strength = None if yield_acceleration is None else as_positive(yield_acceleration, "yield_acceleration")
    omega = math.tau / as_positive(period, "period")
    system = _System(1.0, omega, as_damping(damping), strength, as_hardening(hardening))
    times, load = subdivided(*unloaded_until(as_times(dt, len(load)), load, until, dt, dt), step)
    # The ground's last step counts for the peak of "auto", but is shown only when asked for.
    shown = len(times) if until is not None else int(np.searchsorted(times, times[-1] - dt * (1.0 - 1e-8)))
    start = _as_start(initial_displacement, initial_velocity)
    found = _respond(system, times, load, start, _as_history_method(method, beta, gamma), shown)
    return replace(found, absolute_acceleration=found.acceleration - found.load)


def force_response(
    force: ArrayLike,
    dt: ArrayLike,
    mass: float,
    stiffness: float,
    damping: float = 0.05,
    method: str = "auto",
    *,
    yield_force: float | None = None,
    hardening: float = 0.0,
    initial_displacement: float = 0.0,
    initial_velocity: float = 0.0,
    step: float | None = None,
    until: float | None = None,
    beta: float | None = None,
    gamma: float | None = None,
) -> OscillatorResponse:
    """The motion of a `mass` (kg) on a spring of `stiffness` (N/m) and `yield_force` (N) under a force.

    `force` (N) is linear between its samples, and is taken away at the last. `dt` is the time step in s, or
    the time of each sample; a time given twice is a jump. The rest is as in `oscillator_response`.
    """
    load, mass = as_samples(force, "force"), as_positive(mass, "mass")
    strength = None if yield_force is None else as_positive(yield_force, "yield_force")
    omega = as_positive(math.sqrt(as_positive(stiffness, "stiffness") / mass), "√(stiffness / mass)")
    system = _System(mass, omega, as_damping(damping), strength, as_hardening(hardening))
    times = as_times(dt, len(load))
    free_step = _even_step(times) or math.tau / omega / _FREE_STEPS_PER_CYCLE
    times, load = subdivided(*unloaded_until(times, load, until, 0.0, free_step), step)
    start = _as_start(initial_displacement, initial_velocity)
    return _respond(system, times, load, start, _as_history_method(method, beta, gamma), len(times))


def linear_history(
    load: Floats,
    dt: float,
    omega: float,
    damping: float,
    method: Method,
    start: tuple[float, float] = (0.0, 0.0),
) -> tuple[Floats, Floats]:
    """u and u̇ of ü + 2ζωu̇ + ω²u = `load`, from the displacement and velocity in `start`."""
    table = step_table(method, np.array([omega * dt]), np.array([damping]), dt)
    y, rate = np.empty((2, len(load)))
    y[0], rate[0] = start[0] * omega**2, start[1] * omega
    stepped_history(np.require(load, np.float64, ["C", "W"]), table.ravel(), y, rate)
    return y / omega**2, rate / omega


def _as_history_method(name: str, beta: float | None, gamma: float | None) -> Method:
    if name not in HISTORY_METHODS:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(HISTORY_METHODS)}")
    if name == "newmark":
        return as_method(name, beta, gamma)
    if beta is not None or gamma is not None:
        raise ValueError(f"beta and gamma belong to method 'newmark', not to {name!r}")
    return Method(name, beta=0.0)


def _as_start(displacement: float, velocity: float) -> tuple[float, float]:
    return (
        as_floats(displacement, "initial_displacement").item(),
        as_floats(velocity, "initial_velocity").item(),
    )


def _even_step(times: Floats) -> float | None:
    steps = np.diff(times)
    return float(steps.mean()) if steps.size and np.ptp(steps) < 1e-6 * steps.mean() else None


def _respond(
    system: _System, times: Floats, load: Floats, start: tuple[float, float], method: Method, shown: int
) -> OscillatorResponse:
    """The response at the first `shown` of `times`."""
    omega, stiffness = system.omega, system.mass * system.omega**2
    # The kernels work in forces, as shares of the largest that drives the motion.
    y, rate = stiffness * start[0], stiffness * start[1] / omega
    scale = as_positive(max(np.abs(load).max(), abs(y), abs(rate)) or 1.0, "the largest force")
    strength = _scaled_strength(system, scale)
    motion = np.zeros((len(times), 3))
    elastic = min(max(y / scale, -strength), strength)
    motion[0] = elastic, y / scale - elastic, rate / scale
    peak = _integrate(system, times, load / scale, strength, method, motion)
    elastic_force, slip, rates = scale * motion[:shown].T
    displacement, force = (elastic_force + slip) / stiffness, elastic_force + system.hardening * slip
    acceleration = (load[:shown] - force - 2.0 * system.damping * rates) / system.mass
    largest = int(np.abs(displacement).argmax())
    return OscillatorResponse(
        time=times[:shown],
        displacement=displacement,
        velocity=rates * omega / stiffness,
        acceleration=acceleration,
        absolute_acceleration=acceleration,
        load=load[:shown],
        spring_force=force,
        plastic_displacement=(1.0 - system.hardening) * slip / stiffness,
        peak_displacement=float(peak[0] * scale / stiffness if peak else abs(displacement[largest])),
        peak_time=float(peak[1] if peak else times[largest]),
        yield_displacement=system.yield_force and system.yield_force / stiffness,
    )


def _scaled_strength(system: _System, scale: float) -> float:
    if system.yield_force is None:
        if system.hardening:
            raise ValueError("hardening needs a strength at which the oscillator yields; give one")
        return NEVER_YIELDS
    if scale > MOST_REDUCTION * system.yield_force:
        raise ValueError(
            f"the load or the initial motion is {scale / system.yield_force:.3g} times the strength, and the "
            f"limit is {MOST_REDUCTION:g}; check the strength and its unit"
        )
    return min(system.yield_force / scale, NEVER_YIELDS)


def _integrate(
    system: _System, times: Floats, load: Floats, strength: float, method: Method, motion: Floats
) -> tuple[float, float] | None:
    """Fill `motion`. Returns the peak and its time if the method looks between the steps."""
    omega, spring = system.omega, (system.damping, system.hardening, strength)
    angles = omega * (times - times[0])
    if method.name == "auto":
        if angles[-1] > math.tau * _MOST_CYCLES:
            raise ValueError(
                f"the period {math.tau / omega:g} s is too short to follow for {np.ptp(times):g} s; "
                "check it, or use method 'duhamel' or 'newmark'"
            )
        peak, when, later_peak, later = exact_history(angles, load, 0.0, *spring, motion)
        if later_peak > peak * (1.0 + 1e-9):
            peak, when = later_peak, later
        return peak, times[0] + when / omega
    if method.name in ("newmark", "central-difference"):
        _require_stability(method, float(np.diff(times).max(initial=0.0)), omega, system.damping)
        newmark_history(angles, load, float(method.beta), float(method.gamma), *spring, motion)
    elif system.yield_force is not None:
        raise ValueError(f"method {method.name!r} holds for a linear oscillator only; use method 'auto'")
    else:
        _duhamel(angles, load, system.damping, motion)
    return None


def _duhamel(angles: Floats, load: Floats, damping: float, motion: Floats) -> None:
    """Duhamel's integral of a load that is linear between samples, over each run of equal steps."""
    steps = np.diff(angles)
    changes = np.flatnonzero(np.abs(np.diff(steps)) > 1e-8 * steps[1:]) + 1
    for first, last in zip(np.r_[0, changes], np.r_[changes, len(steps)], strict=True):
        run = slice(first, last + 1)
        step = (angles[last] - angles[first]) / max(last - first, 1)
        start = motion[first, 0], motion[first, 2]
        motion[run, 0], motion[run, 2] = linear_history(load[run], step, 1.0, damping, Method("auto"), start)


def _require_stability(method: Method, step: float, omega: float, damping: float) -> None:
    slack, drag = method.gamma / 2.0 - method.beta, damping * (method.gamma - 0.5)
    if slack > 0.0 and step >= (limit := (drag + math.sqrt(slack + drag**2)) / (slack * omega)):
        name = f"Newmark with beta = {method.beta:g}" if method.name == "newmark" else "central difference"
        raise ValueError(
            f"{name} is unstable at a step of {step:g} s for the period {math.tau / omega:g} s; "
            f"give a step under {limit:.4g} s, or use method 'auto'"
        )
