import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import quakespec_catalog as qc
from quakespec_catalog.errors import SideFileError
from quakespec_catalog.formats import limits
from samples import G, write_at2, write_source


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


@pytest.mark.parametrize(
    ("name", "data", "kind"),
    [
        ("README", b"0 1\n0.1 -2\n", "a read-me"),
        ("notes.md", b"# Notes", "a document"),
        ("plot.dat", b"\x89PNG\r\n", "a picture"),
        ("paper", b"%PDF-1.7", "a PDF"),
        ("zones.json", b'{"type": "FeatureCollection", "features": []}', "a GeoJSON map"),
        ("event.json", b'{"magnitude": 6, "coordinates": [1, 2]}', "JSON without samples"),
        ("study.toml", b"[read]", "a TOML file"),
        ("XX.STA", b'<?xml version="1.0"?>\n<FDSNStationXML/>', "StationXML"),
        ("stations.csv", b"code,lat,lon\nABC,1.5,2.5\nXYZ,3.5,4.5\n", "a table of text"),
        ("events.csv", b"year,mw,name\n2001,7.7,Bhuj\n1999,6.6,Chamoli\n", "a table of text"),
        ("a.vel", b"0 1\n0.1 -2\n", "a velocity"),
    ],
)
def test_side_files_are_named_as_what_they_are(tmp_path, name, data, kind):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(SideFileError, match=kind):
        qc.read(tmp_path / name, units="g")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (np.random.default_rng(0).bytes(3000), "not in a known format"),
        (bytes(3000), "not in a known format"),
        (b"<!DOCTYPE html>\n<html>Not found", "the download has failed"),
        (b"PEER NGA STRONG MOTION DATABASE RECORD\nKobe, 1/16/1995, Nishi, 0\n", "not in a known format"),
        (b"time,acc\n0,0.1\n0.01,x\n0.02,0.3\n", "line 3"),
        (b"7z\xbc\xaf\x27\x1c\0\4", "7z archive"),
    ],
    ids=lambda value: "",
)
def test_broken_files_are_rejected_not_skipped(tmp_path, data, message):
    (tmp_path / "a.AT2").write_bytes(data)
    with pytest.raises(qc.RecordError, match=message) as caught:
        qc.read(tmp_path / "a.AT2", units="g")
    assert not isinstance(caught.value, SideFileError)


def test_our_own_tables_are_not_records(cli, batch, tmp_path):
    record = write_source(tmp_path / "source", 2) / "north" / "r0000.AT2"
    batch()
    cli("spectrum", record, "--periods", "0.1:1:0.1", "--out", tmp_path / "out" / "spectrum.csv")
    tables = list((tmp_path / "out").glob("*.csv"))
    assert {"spectrum.csv", "statistics.csv"} <= {path.name for path in tables}
    for path in tables:
        with pytest.raises(SideFileError):
            qc.read(path, dt=0.01, units="g")


def test_the_sample_limit(tmp_path, monkeypatch):
    assert limits.MOST_SAMPLES > 3 * 3600 * 1000
    monkeypatch.setattr(limits, "MOST_SAMPLES", 100)
    (tmp_path / "a.txt").write_text("1\n-1\n" * 51)
    for path in (tmp_path / "a.txt", write_at2(tmp_path / "a.AT2", [1, -1] * 51)):
        with pytest.raises(qc.RecordError, match="limit of 100 samples"):
            qc.read(path, dt=0.01, units="g")
