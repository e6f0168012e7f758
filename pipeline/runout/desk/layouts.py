"""The templates, styles and scripts that a page keeps in a folder of its package."""

from dataclasses import dataclass
from importlib.resources import files
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jinja2 import Template


@dataclass(frozen=True)
class Layouts:
    package: str
    folder: str

    def text(self, name: str) -> str:
        return (files(self.package) / self.folder / name).read_text(encoding="utf-8")

    def template(self, name: str, **filters: Any) -> "Template":
        """It escapes every value. `own_text(name) | safe` puts in another file of the folder."""
        from jinja2 import Environment, PackageLoader, StrictUndefined  # most actions print no page

        pages = Environment(loader=PackageLoader(self.package, self.folder), autoescape=True, undefined=StrictUndefined)
        pages.filters |= filters
        return pages.get_template(name, globals={"own_text": self.text})
