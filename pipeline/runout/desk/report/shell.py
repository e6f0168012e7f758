"""The page without its data: one template, style and script for the offline report and the desk."""

from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from runout.warehouse.release import Release

_PACKAGE = "runout.desk.report"
# They share one scope, in this order.
_SCRIPTS = (
    *("format", "dom", "hooks", "address", "embedded", "source", "tags", "table", "scales", "plot"),
    *("lists", "filters", "list_view", "outlook", "charts", "network", "part", "overview"),
    *("steering", "scorecard", "main"),
)


def page_script() -> str:
    return "\n".join(['"use strict";', *(_read(f"{name}.js") for name in _SCRIPTS)])


def page_style() -> str:
    return _read("report.css")


def offline_page(release: Release, data: str) -> str:
    """`data` is JSON. Without a "<", no text of the user's can close its script element."""
    return _rendered(
        title=f"{release.workspace.root.name}: plan of {release.as_of}",
        notices=release.notices(),
        data=Markup(data.replace("<", "\\u003c")),
        script=Markup(page_script()),
        style=Markup(page_style()),
    )


def live_page(name: str, scripts: Sequence[str], styles: Sequence[str]) -> str:
    """Nothing is inline. `scripts` and `styles` are addresses, first those of `page_script` and `page_style`."""
    return _rendered(title=name, notices=(), data=None, scripts=scripts, styles=styles)


def _rendered(**values: object) -> str:
    templates = Environment(loader=PackageLoader(_PACKAGE, "page"), autoescape=True, undefined=StrictUndefined)
    return templates.get_template("report.html").render(values)


def _read(name: str) -> str:
    return (files(_PACKAGE) / "page" / name).read_text(encoding="utf-8")
