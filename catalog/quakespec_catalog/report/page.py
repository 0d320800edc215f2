"""report.html and its figures."""

import base64
from pathlib import Path

import jinja2

from quakespec_catalog.pipeline.job import Job
from quakespec_catalog.report.figures import MOST_PANELS, group_panels
from quakespec_catalog.report.summary import counts
from quakespec_catalog.store.catalog import Catalog


def write_report(job: Job, catalog: Catalog, folder: Path) -> None:
    (folder / "figures").mkdir()
    picture = folder / "figures" / "groups.png"
    group_panels(catalog.statistics).savefig(picture)
    templates = jinja2.Environment(loader=jinja2.PackageLoader("quakespec_catalog.report"), autoescape=True)
    page = templates.get_template("report.html.j2").render(
        counts=counts(catalog),
        warnings=catalog.warnings,
        most_panels=MOST_PANELS,
        picture=base64.b64encode(picture.read_bytes()).decode(),
    )
    (folder / "report.html").write_text(page, encoding="utf-8")
