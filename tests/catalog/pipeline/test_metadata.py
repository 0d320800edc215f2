import pandas as pd
import pytest

from samples import shaking, write_at2, write_source


def records(tmp_path):
    return pd.read_parquet(tmp_path / "out" / "records.parquet").set_index("source")


def test_the_table_is_joined_by_file_and_misfits_are_reported(batch, tmp_path):
    source = write_source(tmp_path / "source", 3)
    (source / "metadata.csv").write_text(
        "file,region,magnitude,code,depth,npts\n"
        "north\\r0000.AT2,NA,6.5,007,10,1\n"
        "R0001.at2,,,12,,2\n"
        "gone.AT2,x,5,1,1,3\n"
    )
    warnings = " ".join(batch()["warnings"])
    table = records(tmp_path)
    assert table["region"].to_dict() == {
        "north/r0000.AT2": "NA",
        "north/r0002.AT2": "north",
        "south/r0001.AT2": "south",
    }
    first = table.loc["north/r0000.AT2", ["magnitude", "code", "depth", "npts", "user_npts"]]
    assert first.tolist() == [6.5, "007", 10.0, 600, 1.0]
    assert "gone.AT2 (line 4)" in warnings
    assert "no row for 1 of the files: north/r0002.AT2" in warnings


def test_a_bare_name_that_fits_two_files_is_joined_to_neither(batch, tmp_path):
    for seed, region in enumerate("ab"):
        write_at2(tmp_path / "source" / region / "same.AT2", shaking(seed))
    (tmp_path / "table.csv").write_text("file,magnitude\nsame.AT2,6\n")
    assert "match no file, or several" in batch("--metadata", tmp_path / "table.csv")["warnings"][0]
    assert records(tmp_path)["magnitude"].isna().all()


def test_step_and_unit_by_flag_pattern_and_row(batch, tmp_path):
    source = tmp_path / "source"
    write_at2(source / "stated.AT2", shaking(0))
    for seed, name in enumerate(["flag.txt", "pattern.dat", "row.dat"], 1):
        (source / name).write_text("\n".join(map(str, shaking(seed))))
    (source / "metadata.csv").write_text("file,dt,units\nrow.dat,0.04,mm/s2\n")
    batch("--dt", 0.02, "--units", "gal", config="[[read.files]]\nglob = '*.dat'\ndt = 0.03\nunits = 'm/s2'")
    table = records(tmp_path)
    assert table["dt_s"].tolist() == [0.02, 0.03, 0.04, 0.01]
    assert table["pga_m_s2"].tolist() == pytest.approx([0.01, 1, 0.001, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,region\na,b\n", "column 'file'"),
        ("file,magnitude\nr0000.AT2,big\n", "line 2, column magnitude: 'big' is not a number"),
        ("file,units\nr0000.AT2,m\n", "not a unit of acceleration"),
        ("file,region\nr0000.AT2,a\nr0000.AT2,b\n", "lines 2 and 3 both describe"),
    ],
)
def test_a_faulty_table_stops_the_run(batch, tmp_path, text, message):
    (write_source(tmp_path / "source", 1) / "metadata.csv").write_text(text)
    assert message in batch(status=2)["error"]
