import json
import os

import pandas as pd
import pytest

import quakespec_catalog as qc
from quakespec_catalog.store import writer
from samples import shaking, write_at2, write_source


@pytest.fixture
def out(batch, tmp_path):
    write_source(tmp_path / "source", 4)
    batch()
    return tmp_path / "out"


def flip_a_byte(path):
    content, before = bytearray(path.read_bytes()), path.stat()
    content[len(content) // 3] ^= 0xFF
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("harm", [flip_a_byte, os.unlink])
@pytest.mark.parametrize("pattern", ["index-*", "waveforms-*", "spectra-*", "table-*", "quakespec.json"])
def test_verify_finds_damage_and_the_next_run_mends_it(cli, batch, out, pattern, harm):
    before = qc.Catalog(out)
    spectra, victims = before.spectra(), list((out / "store").glob(pattern))
    assert "intact" in cli("verify", out).out
    for victim in victims:
        harm(victim)
    assert victims[0].name in cli("verify", out, status=1).out
    assert batch()["computed"] == (4 if pattern == "spectra-*" else 0)
    cli("verify", out)
    after = qc.Catalog(out)
    pd.testing.assert_frame_equal(after.statistics, before.statistics, check_exact=True)
    pd.testing.assert_frame_equal(after.spectra(), spectra, check_exact=True)
    assert len(after.waveforms()) == 4


def test_rot_that_leaves_no_trace_on_the_file_is_never_read_as_numbers(batch, out, monkeypatch):
    monkeypatch.setattr(writer, "signature_of", lambda path: "never changes")
    batch()
    (part,) = (out / "store").glob("spectra-*")
    value = qc.Catalog(out).spectra().to_numpy("f4")[2, 1].tobytes()
    part.write_bytes(part.read_bytes().replace(value, bytes(4), 1))
    with pytest.raises(qc.CatalogError, match="damaged"):
        qc.Catalog(out).spectra()
    summary = batch("--group-by", "event")
    assert (summary["rebuilt_parts"], summary["computed"]) == ([part.name], 4)


def test_a_second_run_is_told_that_the_folder_is_in_use(batch, out):
    with writer.open_store(out):
        assert batch(status=1)["status"] == "finished"
    assert "in use" in batch.last.err
    batch()


def test_a_reader_sees_the_last_finished_state_at_every_commit(batch, out, tmp_path, monkeypatch):
    seen, commit = [], writer.write_manifest

    def commit_and_read(*arguments):
        commit(*arguments)
        catalog = qc.Catalog(out)
        sizes = catalog.spectra().shape[1], len(catalog.waveforms()), catalog.statistics["n"].sum() // 5
        assert set(sizes) == {len(catalog.records)}
        seen.append(len(catalog.records))

    monkeypatch.setattr(writer, "write_manifest", commit_and_read)
    write_source(tmp_path / "source", 3, first=4)
    (tmp_path / "source" / "north" / "r0000.AT2").unlink()
    batch(config="[run]\nbatch_size = 1")
    assert seen == sorted(seen)
    assert set(seen) == {4, 6}


def test_other_peoples_files_are_kept(batch, tmp_path):
    write_source(tmp_path / "source", 2)
    theirs = [tmp_path / "out" / name for name in ("notes.txt", "store/spectra-1.parquet", "figures/a.png")]
    for path in (*theirs, clash := tmp_path / "out" / "report.html"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    batch(status=2)
    assert ("report.html" in batch.last.err, clash.read_text()) == (True, "mine")
    clash.unlink()
    batch()
    batch("--group-by", "event")
    assert [path.read_text() for path in theirs] == ["mine"] * 3


def test_out_inside_the_source_is_not_ingested(batch, tmp_path):
    source = write_source(tmp_path / "source", 2)
    for _ in range(2):
        summary = batch(out=source / "north" / "results")
        assert (summary["files"], summary["rejected"]) == (2, 0)
        write_at2(source / "north" / "results" / "export.AT2", shaking(9))
    batch(out=source, status=2)


def test_a_newer_format_is_refused_and_left_alone(cli, batch, out):
    manifest = out / "store" / "quakespec.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    before = {
        path: path.read_bytes() for path in out.rglob("*.*") if path.is_file() and path.suffix != ".lock"
    }
    with pytest.raises(qc.CatalogError, match="format version 99.*upgrade"):
        qc.Catalog(out)
    batch(status=1)
    cli("verify", out, status=1)
    assert before == {path: path.read_bytes() for path in before}


def test_parts_outlive_the_loss_of_both_manifests(batch, out):
    parts = set((out / "store").glob("*.parquet"))
    for manifest in (out / "store").glob("quakespec*.json"):
        manifest.unlink()
    batch(status=1)
    assert "manifest" in batch.last.err
    assert parts == set((out / "store").glob("*.parquet"))
