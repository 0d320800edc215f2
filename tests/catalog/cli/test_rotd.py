import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from reference import converged_rotd, textbook_newmark
from samples import shaking, write_at2


def test_a_pair_among_three_files(cli, tmp_path):
    names = ["0", "UP", "90"]
    files = [write_at2(tmp_path / name, shaking(seed), component=name) for seed, name in enumerate(names)]
    cli("rotd", *files, "--periods", "peer", "--out", tmp_path / "rotd.csv")
    table = pd.read_csv(tmp_path / "rotd.csv").set_index("period_s")
    peaks = converged_rotd(shaking(0), shaking(2), 0.01, 0.133, 0.05)
    assert len(table) == 111
    assert_allclose(
        table.loc[0.133, ["rotd50_m_s2", "rotd100_m_s2"]], [np.median(peaks), peaks.max()], rtol=0.0025
    )
    assert "there are 1" in cli("rotd", *files[:2], status=2).err
    write_at2(files[2], shaking(2), dt=0.02)
    assert "different time steps" in cli("rotd", *files, status=2).err


def test_one_file_commands_take_newmarks_parameters_from_the_config(cli, tmp_path):
    files = [write_at2(tmp_path / name, shaking(1), component=name) for name in ("0", "90")]
    config, out = tmp_path / "study.toml", tmp_path / "out.csv"
    config.write_text('[spectra]\nmethod = "newmark"\nbeta = 0.4\ngamma = 0.7\nperiods = [0.1]', "utf-8")
    expected = (
        np.abs(textbook_newmark(shaking(1), 0.01, 0.1, 0.05, 0.4, 0.7)[0]).max() * (2 * np.pi / 0.1) ** 2
    )
    cli("spectrum", files[0], "--config", config, "--out", out)
    assert_allclose(pd.read_csv(out)["psa_m_s2"], expected, rtol=1e-5)
    cli("rotd", *files, "--config", config, "--out", out)
    assert_allclose(pd.read_csv(out)["rotd100_m_s2"], 2**0.5 * expected, rtol=1e-5)
