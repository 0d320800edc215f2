"""Complex modes of the state equation, which uncouple any damping; solved in time or in frequency."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from quakespec.arrays import Floats
from quakespec.structures.damping import ModalSystem

Complexes = NDArray[np.complex128]

_WORST_CONDITION = 1e8
_NUDGE = 1e-7
_WRAP_AROUND = 1e-9


@dataclass(frozen=True, eq=False)
class ComplexModes:
    """ż = `poles`·z + `participation`·ü_g, with (q, q̇) = Re(`shapes`·z). One of each conjugate pair."""

    poles: Complexes
    """−ζω + iω√(1 − ζ²), in rad/s, by rising ω. An overdamped mode gives two real ones."""
    shapes: Complexes
    participation: Complexes


def complex_modes(system: ModalSystem) -> ComplexModes:
    omega = np.diag(system.omega)
    # At exactly critical damping two modes merge into one. A trace more damping parts them.
    for factor in (1.0, 1.0 + _NUDGE):
        # The state is (ωq, q̇), whose halves are of one size.
        poles, vectors = linalg.eig(np.block([[0.0 * omega, omega], [-omega, -factor * system.damping]]))
        sizes = linalg.svdvals(vectors)
        if sizes[-1] * _WORST_CONDITION > sizes[0]:
            break
    else:
        raise ValueError("this damping leaves the complex modes without a full set; use the method 'newmark'")
    participation = linalg.solve(vectors, np.vstack([0.0 * system.participation, -system.participation]))
    vectors[: len(omega)] /= system.omega[:, np.newaxis]
    kept = np.flatnonzero(poles.imag >= 0.0)
    kept = kept[np.argsort(np.abs(poles[kept]))]
    twice = np.where(poles[kept].imag > 0.0, 2.0, 1.0)
    return ComplexModes(poles[kept], vectors[:, kept] * twice, participation[kept].astype(np.complex128))


def in_time(system: ModalSystem, acc: Floats, dt: float) -> tuple[Floats, Floats]:
    """q and q̇ [time, mode], from rest, under `acc` [time, support]."""
    modes = complex_modes(system)
    r, c0, c1 = _exact_step(modes.poles, dt)
    load = acc @ modes.participation.T
    z = np.zeros_like(load)
    z[1:] = c0 * load[:-1] + c1 * load[1:]
    for n in range(1, len(z)):
        z[n] += r * z[n - 1]
    return _real_states(modes, z)


def in_frequency(system: ModalSystem, acc: Floats, dt: float) -> tuple[Floats, Floats]:
    """The same, as the inverse FFT of each mode's frequency response times the FFT of the motion."""
    modes = complex_modes(system)
    # Zeros double the length. No padding outlasts an undamped mode, so an exponential window (Kausel and
    # Roësset, 1992) makes whatever would still wrap around die out.
    length = fft.next_fast_len(2 * len(acc))
    decay = -math.log(_WRAP_AROUND) / length
    window = np.exp(-decay * np.arange(len(acc)))
    ground = fft.fft(acc * window[:, np.newaxis], length, axis=0)
    shift = np.exp(decay + 1j * math.tau * fft.fftfreq(length))
    z = np.empty((len(acc), len(modes.poles)), np.complex128)
    for mode, (r, c0, c1) in enumerate(zip(*_exact_step(modes.poles, dt), strict=True)):
        # (c0 + c1·shift)/(shift − r) is 1/(iω − λ) summed over the images that straight lines between
        # samples add above the Nyquist frequency. The last term removes the ramp up to the first sample.
        share = modes.participation[mode]
        load = (c0 + c1 * shift) * (ground @ share) - c1 * shift * (acc[0] @ share)
        z[:, mode] = fft.ifft(load / (shift - r))[: len(acc)] / window
    return _real_states(modes, z)


def _exact_step(poles: Complexes, dt: float) -> tuple[Complexes, Complexes, Complexes]:
    """r, c0 and c1 of z[n+1] = r·z[n] + c0·p[n] + c1·p[n+1], for a load p that is linear between samples."""
    x = poles * dt
    phi1 = np.expm1(x) / x
    phi2 = np.where(np.abs(x) > 1e-3, (phi1 - 1.0) / x, 1 / 2 + x / 6 + x * x / 24)  # where it would cancel
    r, c0, c1 = np.array([np.exp(x), (phi1 - phi2) * dt, phi2 * dt])
    return r, c0, c1


def _real_states(modes: ComplexModes, z: Complexes) -> tuple[Floats, Floats]:
    q, rate = np.hsplit((z @ modes.shapes.T).real, 2)
    return q, rate
