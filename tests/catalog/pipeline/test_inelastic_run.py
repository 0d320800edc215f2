import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import quakespec_catalog as qc
from samples import write_at2

CONFIG = "[inelastic]\nductility = 2\nstrength_reduction = [1.5]\nperiods = [0.2, 0.5]\ndamping = 0"


def test_a_run_stores_inelastic_spectra_and_their_statistics(batch, tmp_path):
    """Undamped, under a sudden constant acceleration a, ductility 2 takes a strength of 4a/3: R = 1.5."""
    for size in (1, 3):
        write_at2(tmp_path / "source" / f"{size}.AT2", size * np.r_[np.ones(300), np.linspace(1, 0, 1000)])
    assert batch(config=CONFIG)["computed"] == 2
    catalog = qc.Catalog(tmp_path / "out")
    assert_allclose(
        catalog.inelastic_spectra("yield_acceleration", ductility=2), [[4 / 3, 4]] * 2, rtol=0.005
    )
    assert_allclose(catalog.inelastic_spectra("ductility", strength_reduction=1.5), 2, rtol=0.01)
    table = pd.read_csv(tmp_path / "out" / "inelastic_statistics.csv")
    assert table[["constant", "target", "n"]].drop_duplicates().values.tolist() == [
        ["ductility", 2, 2],
        ["strength_reduction", 1.5, 2],
    ]
    assert_allclose(table["yield_acceleration_mean_m_s2"], 8 / 3, rtol=0.005)
    with pytest.raises(qc.CatalogError, match="give one of ductility=2, strength_reduction=1.5"):
        catalog.inelastic_spectra("ductility", ductility=4)
    assert batch(config=CONFIG)["computed"] == 0
    batch()
    assert not (tmp_path / "out" / "inelastic_statistics.csv").exists()
