"""The manual's examples run, its links lead somewhere, and it names every public name, key and column."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import quakespec as qs
from quakespec_catalog.config.loading import load
from quakespec_catalog.config.model import ModelFile
from quakespec_catalog.config.study import Study
from quakespec_catalog.store.schema import RECORDS
from samples import write_at2

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
_BLOCK = re.compile(r"(?:`(\S+)`:\n\n)?^```(sh|python|toml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These set up the environment that this test runs in, or measure for minutes.
_NOT_HERE = ("make ", "python -m benchmarks")


@pytest.fixture
def scratch(cli, tmp_path, tmp_path_factory, monkeypatch):
    """A folder with what the pages assume: configs/, el_centro.AT2, and the demo in out/."""
    monkeypatch.setattr("quakespec_catalog.report.page.document.write_report", lambda *arguments: None)
    demo = tmp_path_factory.getbasetemp() / "demo of the docs"
    if not demo.exists():
        cli("demo", "--out", demo)
    shutil.copytree(demo, tmp_path / "out")
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    write_at2(tmp_path / "el_centro.AT2", *qs.el_centro())
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if _BLOCK.search(text)])
def test_examples(cli, scratch, page):
    names = {}
    for file, language, block in _BLOCK.findall(TEXTS[page]):
        if language == "python":
            exec(compile(block, page, "exec"), names)
        elif language == "csv":  # the sentence before it ends with its name
            (scratch / file).write_text(block, encoding="utf-8")
        elif language == "toml":
            (scratch / "example.toml").write_text(block, encoding="utf-8")
            load(ModelFile if block.startswith("# model") else Study, scratch / "example.toml")
        else:
            for line in block.replace("\\\n", " ").splitlines():
                if line.strip() and not line.startswith(_NOT_HERE):
                    program, *arguments = shlex.split(line, comments=True)
                    assert program == "quakespec"
                    cli(*arguments)


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    assert [name for name in PAGES if name != "README.md" and f"docs/{name}" not in TEXTS["README.md"]] == []


def test_every_public_name_key_and_column_is_in_the_manual():
    keys = [key for section in Study.model_fields.values() for key in section.annotation.model_fields]
    words = set(re.findall(r"\w+", " ".join(TEXTS.values())))
    assert [name for name in (*qs.__all__, *keys, *RECORDS.names) if name not in words] == []
