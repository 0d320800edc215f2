import pytest

import quakespec_catalog as qc
from packed_samples import workbook, zipped
from quakespec_catalog.errors import SideFileError

RECORD = [["A title"], [], [None, "Time (ms)", "NS (m/s2)"], [None, 0, 0.1], [None, 5, "-2.5"], [None, 10, 3]]
SPECTRUM = [["Period (s)", "PSA (g)"], [0.1, 1], [0.2, 2]]


@pytest.fixture
def read(tmp_path):
    def call(data):
        (tmp_path / "a.xlsx").write_bytes(data)
        return qc.read(tmp_path / "a.xlsx")

    return call


def test_every_sheet_of_samples_is_read_and_the_others_are_named(read):
    found = read(zipped({"a.xlsx": workbook(notes=[["Hello"]], one=RECORD, two=RECORD, psa=SPECTRUM)}))
    assert [(one.dt, one.acc.tolist(), one.component) for one in found] == [(0.005, [0.1, -2.5, 3], "NS")] * 2
    assert found[0].flags[0].reason.endswith("notes, psa")


def test_a_workbook_of_spectra_is_a_side_file(read):
    with pytest.raises(SideFileError, match="spectra"):
        read(workbook(psa=SPECTRUM))


def test_a_fault_is_placed_by_sheet_and_row(read):
    with pytest.raises(qc.RecordError, match="sheet 'one': line 7: 'x1'"):
        read(workbook(one=[*RECORD, [None, 15, "x1"]]))


def test_two_far_corners_do_not_take_the_process_down(read):
    with pytest.raises(qc.RecordError, match="limit of 20,000,000 cells"):
        read(workbook(one={"A1": 1, "XFD1048576": 2}))
