"""The plan's pages: as one HTML file that works offline, or fetched one at a time by the desk."""

from pathlib import Path

from runout.desk.output import replacing
from runout.desk.report.embedded import embedded_data
from runout.desk.report.lists import ListQuery
from runout.desk.report.pages import Pages
from runout.desk.report.shell import live_page, offline_page, page_script, page_style
from runout.warehouse.release import Release

__all__ = ["ListQuery", "Pages", "live_page", "page_script", "page_style", "write_report"]


def write_report(release: Release, target: Path) -> None:
    with replacing(release.workspace, target) as draft:
        draft.write_text(offline_page(release, embedded_data(Pages(release))), encoding="utf-8")
