"""A store of each released format version must open, whole, for ever. Never make these folders again.

version_1/ is the store/ that `run --config` left for `simulated_source` with `CONFIG`.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import quakespec_catalog as qc
from inelastic_reference import fine_ductility
from quakespec_catalog.store.manifest import FORMAT_VERSION
from reference import converged_psa, converged_rotd
from samples import shaking, write_at2

VERSIONS = sorted(Path(__file__).parent.glob("version_*"))
PERIODS = [0.1, 0.5, 2.0]
CONFIG = f"""
[spectra]
periods = {PERIODS}
damping = [0.02, 0.05]
[inelastic]
ductility = 2
periods = [0.5]
[statistics]
component = "rotd50"
[code]
name = "is1893"
edition = 2002
zone = "IV"
soil = "II"
"""
PGAS = {"north/a_000": 1.0, "north/a_090": 2.0, "south/b_000": 3.0, "south/b_090": 4.0, "south/c_000": 0.01}


def simulated_source(folder):
    for seed, (name, pga) in enumerate(PGAS.items()):
        station, component = name[-5:].split("_")
        write_at2(folder / f"{name}.AT2", shaking(seed, pga=pga), 0.01, "Simulated", station, component)
    rows = [f"{name}.AT2,{5 + pga},simulated" for name, pga in PGAS.items()]
    (folder / "metadata.csv").write_text("\n".join(["file,magnitude,origin", *rows]), encoding="utf-8")
    (folder / "empty.AT2").touch()


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name)
def out(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "out")


def test_this_version_has_its_store():
    assert [path.name for path in VERSIONS] == [f"version_{n + 1}" for n in range(FORMAT_VERSION)]


def test_it_opens_whole(cli, out):
    assert "intact" in cli("verify", out).out
    catalog = qc.Catalog(out)
    records = catalog.records
    assert records["record_id"].tolist() == [f"{name}.AT2" for name in PGAS]
    assert_allclose([records["pga_m_s2"], records["magnitude"] - 5], [list(PGAS.values())] * 2, rtol=1e-7)
    assert (records["qualified"].sum(), set(records["origin"])) == (4, {"simulated"})
    assert (catalog.rejected["source"].tolist(), len(catalog.skipped)) == (["empty.AT2"], 1)
    assert catalog.settings["code"]["zone"] == "IV"

    waveforms = catalog.waveforms()["acc_m_s2"].tolist()
    assert_allclose(np.abs(waveforms).max(axis=1), list(PGAS.values()), rtol=1e-7)
    for damping in (0.02, 0.05):
        expected = [converged_psa(acc, 0.01, PERIODS, damping) for acc in waveforms[:4]]
        assert_allclose(catalog.spectra(damping=damping).T, expected, rtol=0.002)
    rotd50 = [np.median(converged_rotd(*waveforms[2:4], 0.01, period, 0.05)) for period in PERIODS]
    assert_allclose(catalog.group_spectra("south", 0.05).iloc[:, 0], rotd50, rtol=0.003)
    assert_allclose(catalog.spectrum("south", "mean", 0.05).psa(PERIODS), rotd50, rtol=0.003)
    strength = catalog.inelastic_spectra("yield_acceleration", ductility=2).iloc[0, 0]
    assert fine_ductility(waveforms[0], 0.01, 0.5, 0.05, strength) == pytest.approx(2, rel=0.01)
    assert catalog.inelastic_statistics["n"].tolist() == [2, 2]


def test_it_can_be_regrouped_and_run_into(batch, out, tmp_path):
    summary = batch("--group-by", "origin", "--component", "horizontal", command="stats")
    assert [(group["group"], group["n"]) for group in summary["groups"]] == [("simulated", 4)]
    simulated_source(tmp_path / "source")
    summary = batch(config=CONFIG)
    assert [summary[key] for key in ("records", "qualified", "rejected", "rebuilt_parts")] == [5, 4, 1, []]
