"""Draws a study's plots."""

import io
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from runout.arrays import floats
from runout.studies.report import Panel, Plot

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# Okabe and Ito's, which the colour-blind can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#777777")
_PAPER = "#1c2530"


def png(plot: Plot) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.7), dpi=130, layout="constrained")
    names = list(dict.fromkeys(s.name for panel in plot.panels for s in panel.series if not s.is_paper))
    legend: dict[str, Artist] = {}
    for axes, panel in zip(figure.subplots(1, len(plot.panels), squeeze=False)[0], plot.panels, strict=True):
        _draw(axes, panel, dict(zip(names, _COLOURS, strict=False)))
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    figure.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()


def _draw(axes: "Axes", panel: Panel, colours: dict[str, str]) -> None:
    x = np.asarray(panel.x)
    has_bars, width = x.dtype.kind == "U", 0.8 / len(panel.series)
    for place, series in enumerate(panel.series):
        values, margin = floats(series.values), None if series.margin is None else floats(series.margin)
        colour = _PAPER if series.is_paper else colours[series.name]
        if has_bars:
            centres = np.arange(x.size) - 0.4 + width * (place + 0.5)
            axes.bar(centres, values, width, yerr=margin, color=colour, label=series.name, error_kw={"linewidth": 0.8})
        elif series.is_paper:
            axes.plot(x, values, "o", color=colour, markerfacecolor="none", label=series.name, zorder=3)
        else:
            axes.plot(x, values, color=colour, label=series.name)
    if has_bars:
        wrapped = [textwrap.fill(name, 11, break_long_words=False) for name in x]
        axes.set_xticks(range(x.size), wrapped, parse_math=False)
        axes.axhline(0, color=_PAPER, linewidth=0.6)
    for name, value in panel.marks.items():
        axes.axvline(value, color=_PAPER, linestyle="--", linewidth=1, label=name)
    axes.set_title(panel.title, fontsize=10, loc="left")
    axes.set_xlabel(panel.x_label, fontsize=9)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e6e9ed")
    axes.set_axisbelow(True)
