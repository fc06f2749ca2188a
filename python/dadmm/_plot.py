"""Drawing with matplotlib what the simulator's own figures would show."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._native import Store
from ._spelling import quoted
from ._value import Name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _name(quantity: Name) -> str:
    return quoted(quantity if isinstance(quantity, str) else getattr(quantity, "__name__", type(quantity).__name__))


def _plain(text: str) -> str:
    """So that matplotlib takes none of it for a formula."""
    return text.replace("$", r"\$")


def _keywords(style: dict[str, Any]) -> dict[str, Any]:
    dashes = style["dashes"]
    return {
        "color": style["colour"],
        "linestyle": "none" if dashes is None else (0, dashes) if dashes else "-",
        "marker": style["marker"],
        "markersize": 5,
        "markerfacecolor": "white" if style["is_open"] else style["colour"],
    }


def _draw(ax: "Axes", series: dict[str, Any], phase: float, has_names: bool) -> Any:
    style = _keywords(series["style"])
    colour = style["color"]
    if series["band"]:
        band = np.array(series["band"], float)
        ax.fill_between(band[:, 0, 0], band[:, 0, 1], band[:, 1, 1], color=colour, alpha=0.18, linewidth=0)
    for bar in series["bars"]:
        ax.plot(*np.array(bar, float).T, color=colour, linewidth=0.8)
    for place, marker in series["failures"]:
        at, transform = (
            ((0.98, place), ax.get_yaxis_transform()) if has_names else ((place, 0.97), ax.get_xaxis_transform())
        )
        ax.plot(*at, marker=marker, color=colour, transform=transform)
    if series["level"] is not None:
        return ax.axhline(series["level"], **style)
    points = np.array(series["points"], float).reshape(-1, 2)
    spacing = (0.15 * phase, 0.15) if series["is_curve"] and len(points) > 3 else None
    return ax.plot(*points.T, markevery=spacing, **style)[0]


def _add_legend(ax: "Axes", handles: list[Any], may_go_below: bool) -> None:
    labels = [str(handle.get_label()) for handle in handles]
    ax.autoscale_view()
    box = ax.legend(handles, labels, handlelength=3).get_window_extent()
    paths = [line.get_transform().transform_path(line.get_path()) for line in ax.get_lines()]
    if may_go_below and any(path.intersects_bbox(box, filled=False) for path in paths):
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
        ax.legend(handles, labels, handlelength=3, frameon=False, ncols=1 if max(map(len, labels)) > 36 else 2, **below)


def plot(
    store: Store, places: list[int], x: Name, y: Name, only: Sequence[str] | None, best: bool, ax: "Axes | None"
) -> tuple["Axes", list[str]]:
    """Also gives what there is to say of the plot."""
    from matplotlib import lines, pyplot

    labels = ", ".join(map(quoted, [only] if isinstance(only, str) else only or []))
    sketch = json.loads(
        store.sketch(places, f'Figure(name: "p", x: {_name(x)}, y: {_name(y)}, only: [{labels}])', best)
    )
    is_own_figure = ax is None
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    names = sketch["y"]["names"]
    ax.set_xscale("log" if sketch["x"]["is_log"] else "linear")
    ax.set_yscale("log" if sketch["y"]["is_log"] else "linear")
    handles = ax.get_legend_handles_labels()[0]
    for k, series in enumerate(sketch["series"]):
        line = _draw(ax, series, (k + 0.5) / len(sketch["series"]), names is not None)
        if series["label"]:
            line.set_label(_plain(series["label"]))
            handles.append(line)
    handles += [lines.Line2D([], [], label=_plain(key["label"]), **_keywords(key["style"])) for key in sketch["keys"]]
    if names is not None:
        ax.set_yticks(range(len(names)), [_plain(name) for name in names])
        ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_xlabel(sketch["x"]["title"])
    ax.set_ylabel(sketch["y"]["title"])
    ax.grid(color="0.9")
    if handles:
        # Somebody else's layout may have no room below.
        _add_legend(ax, handles, may_go_below=is_own_figure)
    return ax, sketch["notes"]
