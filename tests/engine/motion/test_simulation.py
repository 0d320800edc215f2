import numpy as np
import pytest

from quakespec.motion.simulation import fourier_amplitude, simulate


def test_a_seed_fixes_the_record():
    first, again, other = (simulate(6, 20e3, seed=seed, npts=999).acc for seed in (1, 1, 2))
    assert len(first) == 999
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_records_have_the_models_energy():
    """By Parseval's theorem, ∫a² dt = 2·∫|A(f)|² df."""
    frequencies = np.linspace(0, 50, 5001)
    target = 2 * np.trapezoid(fourier_amplitude(frequencies, 6.5, 30e3, "stiff") ** 2, frequencies)
    energies = [np.sum(simulate(6.5, 30e3, "stiff", seed=seed).acc ** 2) * 0.01 for seed in range(40)]
    assert np.mean(energies) == pytest.approx(target, rel=0.05)


def test_magnitude_distance_and_site_act_as_they_should():
    def amplitude(frequency, magnitude=6, distance=20e3, site="rock"):
        return fourier_amplitude(np.array([frequency]), magnitude, distance, site)[0]

    assert amplitude(1e-4, magnitude=7) / amplitude(1e-4) == pytest.approx(10**1.5, rel=1e-4)
    assert amplitude(1, distance=80e3) < amplitude(1) < amplitude(1, site="soft")
    with pytest.raises(ValueError, match="choose from rock"):
        amplitude(1, site="clay")
