"""A board as a Gantt chart.

The signals x0, x1, y0 and y1 are the window in view, and `chosen` is a job's number or -1; the
page's script sets them. Whatever has no room in the window is left out until zooming makes some.
"""

from typing import Any

import altair as alt
from altair import ExprRef as Expr

from cpsched.report.charts.axes import dates, scales
from cpsched.report.charts.boards import Board
from cpsched.report.charts.style import (
    KEYS,
    LATE,
    LONGEST_CAPTION,
    Key,
    Layer,
    layer_of,
    pixels,
    with_data,
)
from cpsched.report.pages import INK, MUTED, Spec

USUAL_HEIGHT, LOWEST_LANE, MOST_LANES_UNFOLDED = 620, 16, 120
SHORTEST_STUB, LEGEND_PIXELS = 30, 900

IN_VIEW = "datum.end >= x0 && datum.start <= x1 && datum.bottom > y0 && datum.top < y1"
FADED = "(chosen < 0 || datum.job == chosen ? 1 : 0.15)"
FACTS = Expr("datum.facts")
ON_SHAPES: dict[str, Any] = {"tooltip": FACTS, "clip": True, "aria": False}


def gantt(board: Board, margin: float, width: int | None = None) -> Spec:
    """Without a width, the chart fills its place on the page."""
    plan, count = board.plan, len(board.lanes)
    lane = max(LOWEST_LANE, min(board.lane_pixels, USUAL_HEIGHT // count))
    height = count * lane if count <= MOST_LANES_UNFOLDED else USUAL_HEIGHT
    days, hours = plan.timeline.ticks(plan.begin, plan.end)
    values = {"x0": plan.begin, "x1": plan.end, "y0": 0, "y1": count, "chosen": -1}
    signals = [
        *(alt.param(name, value) for name, value in values.items()),
        alt.param("perTime", expr=f"{width or 'width'} / (x1 - x0)"),
        alt.param("perLane", expr=f"{height} / (y1 - y0)"),
        alt.param("laneStep", expr="perLane >= 14 ? 1 : ceil(20 / perLane)"),
    ]
    layers = [scales(plan.timeline.unit, margin, is_dated=bool(days))]
    layers += [*dates(days, hours), *_shapes(), *_labels()]
    layers += [_dues(), _legend(board.keys)] if board.keys else []
    chart = alt.layer(*layers).add_params(*signals)
    chart = chart.properties(width=width or "container", height=height)
    spec = with_data(
        chart.properties(description=board.description),
        shapes=board.shapes,
        dues=board.dues,
        days=[tick._asdict() for tick in days],
        hours=[tick._asdict() for tick in hours],
        nothing=[],
    )
    spec["params"].append({"name": "lanes", "value": board.lanes})
    return spec


def _shapes() -> list[Layer]:
    shapes = layer_of("shapes").transform_filter(IN_VIEW).encode(x="start:Q", x2="end", y2="bottom")
    wide, high = "(datum.end - datum.start) * perTime", "(datum.bottom - datum.top) * perLane"
    # However far out the view is, nothing shrinks below what can be seen.
    least = "(datum.end == datum.start ? 2 : datum.sort == 'setup' ? 0 : 0.7)"
    outline = (
        "(datum.sort == 'batch' ? 1.5 : datum.sort == 'work' ? 0.6 : +(datum.sort == 'downtime'))"
    )
    look: dict[str, Any] = ON_SHAPES | {"opacity": Expr(FADED)}
    bars = shapes.mark_rect(
        fill=Expr("datum.fill"),
        stroke=INK,
        strokeOpacity=Expr("datum.sort == 'batch' ? 0.9 : 0.55"),
        strokeWidth=Expr(f"{outline} * clamp((min({wide}, {high}) - 2) / 10, 0, 1)"),
        strokeDash=Expr("datum.sort == 'downtime' ? [3, 2] : []"),
        x2Offset=Expr(f"max(0, {least} - {wide})"),
        y2Offset=Expr(f"datum.sort == 'waiting' ? 0 : max(0, min(1, perLane * 3) - {high})"),
        **look,
    )
    strips = shapes.transform_filter("datum.late").mark_rect(
        fill=LATE, yOffset=Expr(f"-min(clamp({high} / 10, 2, 4), {high} / 4)"), **look
    )
    return [bars.encode(y="top:Q"), strips.encode(y="bottom:Q")]


def _labels() -> list[Layer]:
    """The first that fits: the name, its short form, that on end, or a stub of it."""
    fit = (
        "datum.needs <= datum.wide ? 'whole' : datum.least <= datum.wide ? 'short' : "
        "datum.wide >= 9 && datum.high >= max(30, datum.least + 4) ? 'upright' : "
        f"datum.wide >= {SHORTEST_STUB} && datum.sort == 'work' ? 'stub' : ''"
    )
    labelled = (
        layer_of("shapes")
        .transform_filter(f"datum.label && {IN_VIEW}")
        .transform_calculate(
            middle="(max(datum.start, x0) + min(datum.end, x1)) / 2",
            level="(datum.top + datum.bottom) / 2",
            wide="(min(datum.end, x1) - max(datum.start, x0)) * perTime - 3",
            high="(datum.bottom - datum.top) * perLane",
            fit=fit,
        )
        .transform_filter("datum.fit && datum.high >= 11")
        .transform_calculate(
            shown="datum.fit == 'whole' ? datum.label : datum.short",
            noted="datum.note && datum.high >= 31 && datum.fit != 'upright'",
        )
        .encode(x="middle:Q", y="level:Q")
    )
    names = labelled.mark_text(
        limit=Expr("datum.fit == 'stub' ? datum.wide : 0"),
        angle=Expr("datum.fit == 'upright' ? 270 : 0"),
        dy=Expr("datum.noted ? -6 : 0"),
        color=Expr(f"datum.sort == 'work' ? '{INK}' : '{MUTED}'"),
        opacity=Expr(FADED),
        **ON_SHAPES,
    )
    notes = labelled.transform_filter("datum.noted").mark_text(
        limit=Expr("datum.wide"),
        dy=7,
        fontSize=9.5,
        color=INK,
        opacity=Expr(f"0.8 * {FADED}"),
        **ON_SHAPES,
    )
    return [names.encode(text="shown:N"), notes.encode(text="note:N")]


def _dues() -> Layer:
    dues = layer_of("dues").transform_filter(
        "inrange(datum.time, [x0, x1]) && inrange(datum.at, [y0, y1])"
    )
    return dues.mark_point(
        shape=KEYS["due"].shape,
        fill=INK,
        stroke="white",
        strokeWidth=Expr("perLane > 8 ? 0.8 : 0"),
        size=Expr("clamp(perLane * 6, 8, 170)"),
        yOffset=Expr("-perLane / 12"),
        opacity=Expr(FADED),
        tooltip=FACTS,
        aria=False,
    ).encode(x="time:Q", y="at:Q")


def _legend(keys: list[Key]) -> Layer:
    labels, fills, shapes, strokes = map(list, zip(*keys, strict=True))
    widths = [min(pixels(label), LONGEST_CAPTION) + 36 for label in labels]
    legend = alt.Legend(
        title=None,
        orient="bottom",
        columns=len(keys) if sum(widths) < LEGEND_PIXELS else int(LEGEND_PIXELS // max(widths)),
        columnPadding=16,
        symbolSize=260,
        symbolOpacity=1,
        symbolStrokeWidth=1,
        labelLimit=LONGEST_CAPTION,
        offset=12,
    )
    return (
        layer_of("nothing")
        .mark_point()
        .encode(
            alt.Fill("key:N", legend=legend).scale(domain=labels, range=fills),
            alt.Shape("key:N", legend=legend).scale(domain=labels, range=shapes),
            alt.Stroke("key:N", legend=legend).scale(domain=labels, range=strokes),
        )
    )
