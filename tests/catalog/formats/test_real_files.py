import numpy as np
import pytest

from real_records import expected_channels, needs_records, read_real

pytestmark = needs_records


@pytest.mark.parametrize("path", expected_channels("peer-at2", "json-pairs", "text-2col", "text-multicol"))
def test_count_step_and_peak(path):
    records, rows = read_real(path), expected_channels()[path]
    assert len(records) == len(rows)
    for record, row in zip(records, rows, strict=True):
        assert (len(record.acc), record.dt) == (int(row["npts"]), pytest.approx(float(row["dt_s"]), rel=1e-6))
        assert np.abs(record.acc).max() == pytest.approx(float(row["pga_m_s2"]), rel=1e-6)
