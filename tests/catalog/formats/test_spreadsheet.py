import zipfile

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


def test_an_opendocument_sheet(read):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in RECORD)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="one">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }
    (record,) = read(zipped(members, zipfile.ZIP_STORED))
    assert (record.format, record.dt, record.acc.tolist()) == ("spreadsheet", 0.005, [0.1, -2.5, 3])
