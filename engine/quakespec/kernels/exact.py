"""The exact motion of one linear oscillator under a load that is linear between samples.

Everything is scaled. Time is τ = ωt, so one step lasts θ = ω·dt, and y = ω²u obeys y″ + 2ζy′ + y = p.
With the pole λ = −ζ + iβ, β = √(1 − ζ²), the whole state is the complex number η = y′ − λ̄y, and
η′ = λη + p. Each response is Im(μη): μ = 1/β gives y, λ/β gives y′, λ²/β gives the total acceleration.
"""

import math

from quakespec.kernels.jit import subroutine

# A cubic through the ends of a sub-step this long misses a sine's peak by δ⁴/384 = 0.01%.
_LONGEST_SUBSTEP = 0.44
_FEWEST_SUBSTEPS = 4


@subroutine
def pole_of(damping: float) -> complex:
    return complex(-damping, math.sqrt(1.0 - damping * damping))


@subroutine
def _exp(x: complex) -> complex:
    size = math.exp(x.real)
    return complex(size * math.cos(x.imag), size * math.sin(x.imag))


@subroutine
def modulus(z: complex) -> float:
    """|z| without `hypot`'s slow guard against overflow, which a scaled load does not need."""
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@subroutine
def exact_step(pole: complex, theta: float) -> tuple[complex, complex, complex]:
    """r, c0 and c1 of η[n+1] = r·η[n] + c0·p[n] + c1·p[n+1] (Nigam and Jennings, 1969)."""
    x = pole * theta
    if theta > 0.125:
        r = _exp(x)
        inverse = pole.conjugate() * (1.0 / theta)
        phi1 = (r - 1.0) * inverse
        phi2 = (phi1 - 1.0) * inverse
    else:  # the closed form cancels, so sum φ2 = (eˣ − 1 − x)/x² as a series, in pairs of terms
        square = x * x
        phi2 = x * (1 / 39916800) + 1 / 3628800
        phi2 = phi2 * square + (x * (1 / 362880) + 1 / 40320)
        phi2 = phi2 * square + (x * (1 / 5040) + 1 / 720)
        phi2 = phi2 * square + (x * (1 / 120) + 1 / 24)
        phi2 = phi2 * square + (x * (1 / 6) + 1 / 2)
        phi1 = x * phi2 + 1.0
        r = x * phi1 + 1.0
    return r, (phi1 - phi2) * theta, phi2 * theta


@subroutine
def advance(state: complex, step: tuple[complex, complex, complex], p0: float, p1: float) -> complex:
    """One `exact_step`. Spelt out so that the next waits on two multiply-adds only."""
    r, c0, c1 = step
    return complex(
        c0.real * p0 + c1.real * p1 + r.real * state.real - r.imag * state.imag,
        c0.imag * p0 + c1.imag * p1 + r.imag * state.real + r.real * state.imag,
    )


@subroutine
def ringing_cycle(pole: complex) -> float:
    """One cycle of free vibration; near critical damping, a time by which it has died out instead."""
    return 2.0 * math.pi / max(pole.imag, 0.15)


@subroutine
def free_part(state: complex, pole: complex, load: float, slope: float) -> complex:
    """The state less the steady response to a ramp load: the part that rings as exp(λτ)."""
    inverse = pole.conjugate()
    return state + inverse * (inverse * slope + load)


@subroutine
def _cubic_peak(f0: float, d0: float, f1: float, d1: float, best: float) -> float:
    """max(best, |f|) on the cubic with end values f0, f1 and end slopes d0, d1, past its start."""
    best = max(best, abs(f1))
    if max(abs(f0 + d0 * (1 / 3)), abs(f1 - d1 * (1 / 3))) <= best:
        return best  # a cubic stays inside the hull of its Bézier points
    c2 = 3.0 * (f1 - f0) - 2.0 * d0 - d1
    c3 = d0 + d1 - 2.0 * (f1 - f0)
    discriminant = c2 * c2 - 3.0 * c3 * d0
    if discriminant > 0.0:
        q = -(c2 + math.copysign(math.sqrt(discriminant), c2))
        for top, bottom in ((d0, q), (q, 3.0 * c3)):
            if top * bottom > 0.0 and abs(top) < abs(bottom):
                s = top / bottom
                best = max(best, abs(f0 + s * (d0 + s * (c2 + s * c3))))
    return best


@subroutine
def _span_peak(
    state: complex, pole: complex, output: complex, load: float, slope: float, span: float, best: float
) -> float:
    """max(best, |response|) over `span` of time, by exact sub-steps joined with cubics."""
    substeps = max(_FEWEST_SUBSTEPS, math.ceil(span / _LONGEST_SUBSTEP))
    delta = span / substeps
    step = exact_step(pole, delta)
    f0, d0 = (output * state).imag, (output * (pole * state + load)).imag * delta
    for _ in range(substeps):
        state = advance(state, step, load, load + slope * delta)
        load += slope * delta
        f1, d1 = (output * state).imag, (output * (pole * state + load)).imag * delta
        best = _cubic_peak(f0, d0, f1, d1, best)
        f0, d0 = f1, d1
    return best


@subroutine
def step_peak(
    state: complex,
    end: complex,
    pole: complex,
    output: complex,
    load: float,
    end_load: float,
    theta: float,
    best: float,
) -> float:
    """max(best, |response|) inside the step from `state` to `end`, however many cycles it holds."""
    slope = (end_load - load) / theta
    if modulus(output * free_part(state, pole, load, slope)) * theta**4 <= _LONGEST_SUBSTEP**4 * best:
        d0, d1 = (
            (output * (pole * state + load)).imag * theta,
            (output * (pole * end + end_load)).imag * theta,
        )
        return _cubic_peak((output * state).imag, d0, (output * end).imag, d1, best)
    # The response is a line plus a decaying sine. It touches its convex envelope once a cycle, so its
    # peak is in the first or the last cycle.
    span = ringing_cycle(pole) if theta > 2.0 * ringing_cycle(pole) else theta
    for last in range(1 + (span < theta)):
        if last:
            later_load = load + slope * (theta - span)
            state, load = advance(state, exact_step(pole, theta - span), load, later_load), later_load
        best = _span_peak(state, pole, output, load, slope, span, best)
    return best


@subroutine
def free_vibration_peak(state: complex, pole: complex, output: complex, best: float) -> float:
    """max(best, |response|) for all time to come, with no load: the first extreme is the largest."""
    amplitude = output * state
    if modulus(amplitude) <= best:
        return best
    rate = amplitude * pole
    tau = (-math.atan2(rate.imag, rate.real) % math.pi) / pole.imag
    return max(best, abs(amplitude.imag), abs((amplitude * _exp(pole * tau)).imag))
