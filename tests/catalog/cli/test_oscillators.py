"""The commands `inelastic`, `response` and `pulse`."""

import math
import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import quakespec as qs


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    acc, dt = qs.el_centro()
    time = np.arange(len(acc)) * dt
    np.savetxt("two.txt", np.c_[time, acc, acc / 2])
    np.savetxt("one.txt", np.c_[time, acc])
    np.savetxt("pulse.txt", np.r_[10 * np.sin(np.arange(6) * math.pi / 6), np.zeros(5)])
    return lambda line, status=0: cli(*shlex.split(line), status=status)


def test_constant_ductility_of_each_channel_beside_the_rules(run):
    done = run("inelastic two.txt --units m/s2 --ductility 2 --ductility 4 --periods 0.5 --out r.csv")
    table = pd.read_csv("r.csv")
    assert list(table["channel"]) == [1, 1, 2, 2]
    assert_allclose(table["yield_acceleration_g"] / 0.919, [0.3696, 0.1954, 0.1848, 0.0977], rtol=1e-3)
    assert_allclose(table["r_equal_energy"], np.sqrt([3, 7, 3, 7]), rtol=1e-4)
    assert "s, from the record's PGV / PGA" in done.out


def test_constant_strength_prints_a_table(run):
    done = run("inelastic two.txt --units m/s2 --channel 2 --strength '0.11486 g' --periods 0.5 --corner 0.6")
    row = dict(zip(*map(str.split, done.out.splitlines()), strict=True))
    assert float(row["ductility"]) == pytest.approx(3.108, abs=2e-3)
    assert float(row["r_newmark_hall"]) == pytest.approx(3.108 * 0.5 / 0.6, abs=2e-3)


def test_a_yielding_history_under_a_record(run):
    done = run("response one.txt --units m/s2 --period 0.5 --strength-reduction 4 --out h.csv")
    table = pd.read_csv("h.csv")
    assert "ductility 3.108" in done.out
    assert_allclose(table["ground_acceleration_m_s2"], qs.el_centro().acc)
    assert table["spring_force_per_mass_m_s2"].max() == pytest.approx(0.919 * qs.G / 4, rel=1e-3)


def test_chopras_example_in_his_units(run):
    done = run(
        "response pulse.txt --force --dt 0.1 --units kip --mass '0.2533 kip s2/in' --stiffness '10 kip/in' "
        "--strength '7.5 kip' --method newmark --out h.csv"
    )
    assert_allclose(pd.read_csv("h.csv")["displacement_m"][[7, 10]] / 0.0254, [2.0952, 1.1416], atol=1e-4)
    assert "The exact peak (method auto)" in done.out


def test_initial_conditions_take_units(run):
    done = run(
        "response pulse.txt --force --dt 0.1 --units N --stiffness '1 kN/m' --period 1 "
        "--initial-displacement '2 cm' --initial-velocity '-1 in/s'"
    )
    assert done.out.splitlines()[1].split()[2:4] == ["0.02", "-0.0254"]


def test_shock_spectra(run):
    run("pulse half-sine ramp --ratios 0.5 --out s.csv")
    assert_allclose(pd.read_csv("s.csv")["peak_factor"], [math.pi / 2, 1 + 2 / math.pi], rtol=1e-6)


@pytest.mark.parametrize(
    ("line", "picture", "words"),
    [
        ("inelastic two.txt --units m/s2 --ductility 4 --periods 0,0.2,1", "p_2.svg", "Newmark-Hall"),
        ("inelastic one.txt --units m/s2 --strength-reduction 4 --periods 0", "p.svg", "Ductility μ"),
        ("response one.txt --units m/s2 --period 0.5 --strength-reduction 4", "p.svg", "μ = 3.11"),
        ("response pulse.txt --force --dt 0.01 --units kN --period 1 --mass '1 t'", "p.svg", "Force (kN)"),
        ("pulse triangular --ratios 0:2:0.5 --damping 0.1", "p.svg", "free phase"),
    ],
)
def test_pictures(run, tmp_path, line, picture, words):
    run(f"{line} --plot p.svg")
    assert words in (tmp_path / picture).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("inelastic one.txt --units g", "give one of --ductility"),
        ("inelastic one.txt --units g --ductility 0.5", "from 1"),
        ("inelastic one.txt --units g --strength 0.2", "--strength: '0.2' has no unit"),
        ("inelastic one.txt --units g --ductility 2 --out one.txt", "the input itself"),
        ("inelastic one.txt --units g --ductility 2 --plot p.doc", "must end in"),
        ("inelastic one.txt --units g --ductility 2 --channel 3", "has no channel 3"),
        ("response two.txt --units g --period 1", "give --channel"),
        ("response one.txt --units g", "give --period, or two of"),
        ("response one.txt --units g --period 1 --strength '3 kN'", "give --mass or --stiffness too"),
        ("response one.txt --units g --period 1 --strength 3", "not an acceleration or a force"),
        ("response one.txt --units g --period 1 --initial-velocity '3 m'", "not a unit of velocity"),
        ("response one.txt --units g --period 0.05 --method central-difference", "time step under 0.01592 s"),
        ("response pulse.txt --force --period 1", "give two of"),
        ("response pulse.txt --force --period 1 --mass '1 t' --dt 1 --units g", "not a unit of force"),
        ("pulse square", "choose from"),
        ("pulse ramp --ratios x", "--ratios"),
    ],
)
def test_wrong_calls(run, line, message):
    assert message in run(line, status=2).err
