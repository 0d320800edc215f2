import numpy as np
import pytest
from numpy.testing import assert_allclose

import quakespec_catalog as qc
from samples import G, write_at2

BODY = "  .1000000E-01 -.2000000E-01  .3000000E-01\n-.4000000E-01-.5000000D-01\n"


@pytest.mark.parametrize(
    "header",
    [
        "PEER\nQuake, A, 1/2/2003, Town, Dam, 90\n"
        "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 5, DT= .0025 SEC,\n",
        "PEER\nQuake, A 01/02/03 2046, Town, Dam, 090 (CUE)\n"
        "ACCELERATION IN UNITS OF G\n5  0.0025  NPTS, DT\n",
        "peer\nQuake, A 1/2/03, Town, Dam, 090\n"
        "in units of g. filter points: hp=0.2 Hz\nnpts=5, dt=2.5e-3 sec, 4 P\n",
    ],
)
def test_dialects(tmp_path, header):
    (tmp_path / "any.name").write_text(header + BODY)
    (record,) = qc.read(tmp_path / "any.name")
    assert_allclose(record.acc / G, [0.01, -0.02, 0.03, -0.04, -0.05])
    assert (record.dt, record.event, record.station, record.azimuth_deg) == (
        0.0025,
        "Quake, A",
        "Town, Dam",
        90,
    )


@pytest.mark.parametrize("name", ["UP", "DWN", "V", "VER"])
def test_verticals(tmp_path, name):
    assert qc.read(write_at2(tmp_path / "a", [1, 2], component=name))[0].orientation == "vertical"


def test_header_and_body_disagree(tmp_path):
    def read(count):
        return qc.read(write_at2(tmp_path / "a.AT2", np.arange(count), npts=7))[0]

    assert "count_mismatch" not in dict(read(7).flags)
    assert (len(read(8).acc), "count_mismatch" in dict(read(8).flags)) == (8, True)
    with pytest.raises(qc.RecordError, match="a.AT2: cut short"):
        read(6)


@pytest.mark.parametrize("kind", ["velocity", "displacement"])
def test_other_series_are_named_as_what_they_are(tmp_path, kind):
    (tmp_path / "a.AT2").write_text(
        f"P\nQ\n{kind.upper()} TIME SERIES IN UNITS OF CM\nNPTS=5, DT=.01\n{BODY}"
    )
    with pytest.raises(qc.RecordError, match=kind):
        qc.read(tmp_path / "a.AT2")


def test_a_bad_sample_is_placed(tmp_path):
    with pytest.raises(qc.RecordError, match=r"line 6: 'NAN' \(sample 7\)"):
        qc.read(write_at2(tmp_path / "a.AT2", [1, 1, 1, 1, 1, 1, np.nan, 1]))
