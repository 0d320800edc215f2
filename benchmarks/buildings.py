"""A 200-storey building: modes and CQC, and its modal time history beside `scipy.signal.lsim`."""

import numpy as np
from scipy import linalg, signal

import quakespec as qs
from benchmarks.timing import interleaved, processor
from quakespec.arrays import Floats
from quakespec.structures.model import Structure

STOREYS = 200
DAMPING = 0.05


def tower() -> Structure:
    return qs.shear_building(np.full(STOREYS, 8e5), np.linspace(2e10, 5e9, STOREYS), 3.5)


def modes_and_cqc() -> list[Floats]:
    found = qs.spectrum_analysis(tower(), qs.el_centro(), DAMPING, "cqc")
    return [found.displacement, found.drift, found.floor_force, found.storey_shear, found.overturning_moment]


def state_equation(building: Structure) -> signal.StateSpace:
    """The same building for SciPy, with the floors' displacements as its output."""
    squares, shapes = linalg.eigh(building.stiffness, building.mass)
    damping = (shapes * (2.0 * DAMPING * np.sqrt(squares))) @ shapes.T @ building.mass
    lower = -np.hstack([linalg.solve(building.mass, building.stiffness), damping])
    rates = np.vstack([np.eye(STOREYS, 2 * STOREYS, STOREYS), lower])
    load = np.repeat([[0.0], [-1.0]], STOREYS, axis=0)
    return signal.StateSpace(rates, load, np.eye(STOREYS, 2 * STOREYS), np.zeros((STOREYS, 1)))


def main() -> None:
    acc, dt = qs.el_centro()
    building = tower()
    system, time = state_equation(building), np.arange(len(acc)) * dt
    # Ours includes the eigenproblem. SciPy is handed its matrices ready made.
    calls = {
        "modal": lambda: qs.time_history(building, acc, dt, DAMPING).displacement,
        "lsim": lambda: signal.lsim(system, acc, time)[1],
    }
    ours, theirs = (call() for call in calls.values())
    seconds = interleaved({**calls, "cqc": modes_and_cqc}, rounds=9)
    print(f"{processor()}; {STOREYS} storeys, El Centro")
    print(f"model, modes and CQC of five responses: {seconds['cqc'] * 1e3:.1f} ms (target: under 1,000)")
    print(f"modal time history, modes included: {seconds['modal'] * 1e3:.1f} ms")
    print(f"scipy.signal.lsim: {seconds['lsim'] / seconds['modal']:.1f} times as slow (target: 5 or more)")
    print(f"largest difference: {np.abs(ours - theirs).max() / np.abs(theirs).max():.1e} of the peak")


if __name__ == "__main__":
    main()
