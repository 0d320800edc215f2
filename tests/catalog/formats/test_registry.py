import json

import pytest
from numpy.testing import assert_allclose

import quakespec_catalog as qc
from samples import G, write_at2


@pytest.mark.parametrize(("units", "per_unit"), [("g", G), ("cm/s2", 0.01), ("m/s2", 1.0)])
def test_one_pulse_in_three_units(tmp_path, units, per_unit):
    (tmp_path / "pulse.txt").write_text("".join(f"{value / per_unit}\n" for value in (0, 2.5, -1, 0)))
    assert_allclose(qc.read(tmp_path / "pulse.txt", dt=0.01, units=units)[0].acc, [0, 2.5, -1, 0])


def test_time_and_channels(tmp_path):
    (tmp_path / "a.csv").write_text("time,x,y\n0.02,1,4\n0.04,-2,5\n0.06,3,-6\n")
    found = qc.read(tmp_path / "a.csv", units="m/s2")
    assert [(record.dt, record.acc.tolist()) for record in found] == [(0.02, [1, -2, 3]), (0.02, [4, 5, -6])]


def test_json_pairs_and_a_step_that_replaces_the_files(tmp_path):
    (tmp_path / "a.dat").write_text(json.dumps({"data": [[0, 1], [0.02, -2], [0.04, 0]], "timeStep": 0.02}))
    assert qc.read(tmp_path / "a.dat", units="m/s2")[0].dt == 0.02
    (record,) = qc.read(tmp_path / "a.dat", dt=0.005, units="m/s2")
    assert (record.dt, record.acc.tolist(), record.flags[0].name) == (0.005, [1, -2, 0], "step_replaced")


def test_nothing_is_guessed(tmp_path):
    (tmp_path / "a.txt").write_text("0.1\n-0.2\n0.3\n")
    with pytest.raises(qc.RecordError, match="a.txt: .*--units"):
        qc.read(tmp_path / "a.txt", dt=0.01)
    with pytest.raises(qc.RecordError, match="--dt"):
        qc.read(tmp_path / "a.txt", units="g")
    with pytest.raises(qc.RecordError, match="states its unit as G, but gal was given"):
        qc.read(write_at2(tmp_path / "a.AT2", [1, 2]), units="gal")
    with pytest.raises(qc.RecordError, match="missing.txt: cannot be opened"):
        qc.read(tmp_path / "missing.txt")
