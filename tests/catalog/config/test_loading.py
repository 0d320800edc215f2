import pytest

from quakespec_catalog.config.loading import load
from quakespec_catalog.config.periods import period_grid
from quakespec_catalog.config.study import Study
from quakespec_catalog.errors import UsageError


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[spectra]\ndampng = 0.05", "study.toml: spectra: unknown key 'dampng'; did you mean 'damping'"),
        ("[spectrum]", "did you mean 'spectra'"),
        ("damping = 0.05", r"belongs under \[spectra\]"),
        ("[spectra]\ndamping = 5", "for 5% give 0.05"),
        ("[spectra]\nperiods = [-1]", "cannot be negative"),
        ("[spectra]\nperiods = '3:1:0.1'", "does not rise"),
        ("[spectra]\nperiods = '0:1e9:1e-3'", "more than 100000"),
        ("[spectra]\nmethod = 'fast'", "choose from auto"),
        ("[qualify]\nmin_pga = 0.01", "qualify.min_pga: '0.01' has no unit"),
        ("[read]\nunits = 'm/s'", "not a unit of acceleration"),
        ("[[read.files]]\ndt = 0.01", r"read.files\[1\].glob: it is missing"),
        ("[run]\njobs = 0", "run.jobs: input should be greater than 0"),
        ("\n[spectra", "not valid TOML"),
        ("[read]\ndt = 0.01\nDT = 0.02", "dt is given twice"),
        ("[read]\ndt = 1,234", "comma in 1,234 could separate"),
        ("[spectra]\ndamping = [0,02, 0,05]", "comma in 0,02 could separate"),
        (r"""read.metadata = "data\table.csv" """, "backslash"),
        (r"""read.metadata = "C:\data.csv" """, "write a path with /"),
    ],
)
def test_mistakes_are_explained(tmp_path, text, message):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(UsageError, match=message):
        load(Study, tmp_path / "study.toml")


def test_paths_are_relative_to_the_config(tmp_path):
    (tmp_path / "study.toml").write_text("[read]\nmetadata = 'table.csv'")
    assert load(Study, tmp_path / "study.toml").read.metadata == tmp_path / "table.csv"


def test_period_grids():
    assert period_grid(Study().spectra.periods).tolist() == [number / 1000 for number in range(1, 3001)]
    assert period_grid("log:0.1:10:3").tolist() == period_grid("10, 0.1, 1, 1.0").tolist() == [0.1, 1, 10]


CONFIG = """
[[read.files]]
glob = "Bío/*.TXT"
dt = 0.005

[spectra]
method = "peer"

[statistics]
component = "rotd50"
normalise = true
"""


@pytest.mark.parametrize(
    "data",
    [
        *(CONFIG.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(CONFIG.replace("\n", end).encode() for end in ("\r\n", "\r")),
        *(CONFIG.replace("0.005", step).encode() for step in ("0,005", "5D-3", ".005", "5.e-3  # 1,5")),
        CONFIG.upper().replace("BÍO", "Bío").encode(),
        CONFIG.replace('"peer"', "“Peer”").replace("true", "True").encode(),
    ],
    ids=lambda data: "",
)
def test_a_config_reads_the_same_however_it_is_typed(tmp_path, data):
    (tmp_path / "study.toml").write_bytes(data)
    study = load(Study, tmp_path / "study.toml")
    assert (study.read.files[0].glob, study.read.files[0].dt) == ("Bío/*.TXT", 0.005)
    assert (study.spectra.method, study.statistics.component) == ("peer", "rotd50")
    assert study.statistics.normalise is True
