import re
import shutil
from pathlib import Path

from quakespec_catalog.config.loading import load
from quakespec_catalog.config.study import Study
from samples import write_source

CONFIGS = Path(__file__).parents[3] / "configs"


def test_the_starter_shows_the_defaults_and_replaces_nothing(cli, tmp_path):
    cli("init", config := tmp_path / "study.toml")
    assert load(Study, config).model_dump() == Study().model_dump()
    assert "already there" in cli("init", config, status=2).err


def test_every_example_in_the_starter_is_valid(cli, tmp_path):
    cli("init", config := tmp_path / "study.toml")
    shutil.copy(CONFIGS / "buildings" / "four_storey.toml", tmp_path / "frame.toml")
    config.write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", config.read_text()))
    study = load(Study, config)
    assert (study.run.jobs, study.code.groups["Himalaya"].zone, study.read.files[0].units) == (4, "V", "m/s2")


def test_the_nightly_config(batch, tmp_path):
    source, config = write_source(tmp_path / "source", 2), (CONFIGS / "nightly.toml").read_text()
    (source / "arriving.AT2.part").write_text("PEER")
    assert batch(config=config)["skipped"] == 1
    (source / "arriving.AT2.part").rename(source / "broken.AT2")
    summary = batch(config=config, status=1)
    assert (summary["status"], summary["reused"]) == ("failed", 2)
    assert summary["first_rejections"][0]["source"] == "broken.AT2"
