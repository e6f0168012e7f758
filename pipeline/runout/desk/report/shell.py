"""The page without its data: one template, style and script for the offline report and the desk."""

from collections.abc import Sequence

from markupsafe import Markup

from runout.desk.layouts import Layouts
from runout.warehouse.release import Release

_PAGE = Layouts(__package__, "page")
# They share one scope, in this order.
_SCRIPTS = (
    *("format", "dom", "hooks", "address", "embedded", "source", "tags", "table", "scales", "plot"),
    *("lists", "filters", "list_view", "outlook", "charts", "network", "part", "overview"),
    *("steering", "scorecard", "main"),
)


def page_script() -> str:
    return "\n".join(['"use strict";', *(_PAGE.text(f"{name}.js") for name in _SCRIPTS)])


def page_style() -> str:
    return _PAGE.text("report.css")


def offline_page(release: Release, data: str) -> str:
    """`data` is JSON. Without a "<", no text of the user's can close its script element."""
    return _PAGE.template("report.html").render(
        title=f"{release.workspace.root.name}: plan of {release.as_of}",
        notices=release.notices(),
        data=Markup(data.replace("<", "\\u003c")),
        script=Markup(page_script()),
        style=Markup(page_style()),
    )


def live_page(name: str, scripts: Sequence[str], styles: Sequence[str]) -> str:
    """Nothing is inline. `scripts` and `styles` are addresses, first those of `page_script` and `page_style`."""
    return _PAGE.template("report.html").render(title=name, notices=(), data=None, scripts=scripts, styles=styles)
