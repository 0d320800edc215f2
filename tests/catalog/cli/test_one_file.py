import json
import math

import pandas as pd
import pytest

import quakespec as qs
from reference import textbook_newmark
from samples import write_at2


@pytest.fixture
def el_centro(tmp_path):
    return write_at2(tmp_path / "el centro.AT2", *qs.el_centro())


def test_inspect(cli, el_centro, tmp_path):
    assert "3.1266" in cli("inspect", el_centro).out
    finished = cli("inspect", el_centro, tmp_path / "absent", "--json", status=1)
    (facts,) = json.loads(finished.out)
    assert (facts["npts"], facts["dt_s"], facts["format"]) == (1560, 0.02, "peer-at2")
    assert "absent: cannot be opened" in finished.err


def test_spectrum(cli, el_centro, tmp_path):
    arguments = ["spectrum", el_centro, "--periods", "0.5,1,2", "--damping", 0.02, "--method", "newmark"]
    assert "0.15058" in cli(*arguments).out
    cli(*arguments, "--true", "--out", tmp_path / "table.csv")
    table = pd.read_csv(tmp_path / "table.csv")
    assert table["sd_m"].tolist() == pytest.approx([0.06805, 0.15058, 0.18961], abs=5e-6)
    u, v = textbook_newmark(*qs.el_centro(), 1.0, 0.02, 0.25, 0.5)
    assert table["sa_m_s2"][1] == pytest.approx(abs(math.tau**2 * u + 0.04 * math.tau * v).max())
    assert "give 0.05" in cli("spectrum", el_centro, "--damping", 5, status=2).err
