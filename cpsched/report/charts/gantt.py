"""A board as a Gantt chart.

The signals x0, x1, y0 and y1 are the window in view, and `chosen` is a job's number or -1; the
page's script sets them. Whatever has no room in the window is left out until zooming makes some.
"""

from typing import Any

import altair as alt
from altair import ExprRef as Expr

from cpsched.report.charts.boards import SHORTEST_STUB, Board
from cpsched.report.charts.style import KEYS, LANE_COLOURS, LATE, Key, Layer, layer_of, with_data
from cpsched.report.charts.timeline import Tick
from cpsched.report.pages import INK, MUTED, RULE, Spec

USUAL_HEIGHT, LOWEST_LANE, MOST_LANES_UNFOLDED = 620, 16, 120
DAY_PIXELS, CLOCK_PIXELS = 70, 42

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
    layers = [_axes(plan.timeline.unit, margin, is_dated=bool(days))]
    layers += [*_dates(days, hours), *_shapes(), *_labels()]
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


def _axes(unit: str | None, margin: float, *, is_dated: bool) -> Layer:
    """An empty layer that sets the scales for all."""
    lane = "lanes[floor(datum.value)]"
    times = alt.Axis(
        orient="top",
        title=None if is_dated else unit,
        titleAnchor="end",
        tickCount=Expr("perTime * (x1 - x0) / 90"),
        format=",.12~r",
        labels=not is_dated,
        ticks=not is_dated,
        grid=not is_dated,
    )
    names = alt.Axis(
        title=None,
        values=Expr("sequence(ceil((y0 - 0.5) / laneStep) * laneStep + 0.5, y1, laneStep)"),
        labelExpr=f"{lane}.label",
        labelColor=Expr(f"{LANE_COLOURS}[{lane}.style]"),
        labelFontWeight=Expr(f"{lane}.style == 'plain' ? 'normal' : 'bold'"),
        labelFontSize=12,
        labelLimit=0,
        labelPadding=8,
        labelOverlap=False,
        minExtent=margin,
        tickCount=2 * MOST_LANES_UNFOLDED,
        ticks=False,
        # Grid lines as high as a lane shade every other one.
        grid=True,
        gridWidth=Expr("perLane"),
        gridColor=INK,
        gridOpacity=Expr("laneStep == 1 && floor(datum.value) % 2 ? 0.03 : 0"),
    )
    window: dict[str, Any] = {"nice": False, "zero": False}
    x = alt.X("start:Q", axis=times).scale(domain=[Expr("x0"), Expr("x1")], **window)
    y = alt.Y("top:Q", axis=names).scale(domain=[Expr("y0"), Expr("y1")], reverse=True, **window)
    return layer_of("nothing").mark_point().encode(x, y)


def _dates(days: list[Tick], hours: list[Tick]) -> list[Layer]:
    """Two rows of labels above the chart. The day at the left edge keeps its label in view."""
    if not days:
        return []
    top = -19 if hours else -5

    def shown(name: str, room: int) -> Layer:
        test = f"inrange(datum.time, [x0, x1]) && datum.room * perTime >= {room}"
        return layer_of(name).transform_filter(test).encode(x="time:Q")

    def fits(until: str, room: int) -> str:
        return f"({until} - max(datum.time, x0)) * perTime >= {room - 10}"

    roomy = f"datum.room * perTime >= {DAY_PIXELS} && {fits('x1', DAY_PIXELS)}"
    at_edge = fits("min(datum.until, x1)", DAY_PIXELS + 10)
    named = layer_of("days").transform_filter(f"datum.time >= x0 ? {roomy} : {at_edge}")
    named = named.transform_calculate(at="max(datum.time, x0)").encode(x="at:Q", text="label:N")
    timed = shown("hours", CLOCK_PIXELS).transform_filter(fits("x1", CLOCK_PIXELS))
    text: dict[str, Any] = {"align": "left", "baseline": "bottom", "dx": 4, "aria": False}
    line: dict[str, Any] = {"y2": "height", "aria": False}
    return [
        shown("hours", 16).mark_rule(y=0, color="#f0f2f5", **line),
        shown("days", 10).mark_rule(y=0, color=RULE, **line),
        shown("days", DAY_PIXELS).mark_rule(y=top - 12, color="#c3cad3", **line),
        named.mark_text(y=top, color=INK, fontWeight="bold", **text),
        timed.mark_text(y=-4, color=MUTED, fontSize=10, **text).encode(text="label:N"),
    ]


def _shapes() -> list[Layer]:
    shapes = layer_of("shapes").transform_filter(IN_VIEW).encode(x="start:Q", x2="end", y2="bottom")
    wide, high = "(datum.end - datum.start) * perTime", "(datum.bottom - datum.top) * perLane"
    # However far out the view is, nothing shrinks below what can be seen.
    least = "(datum.end == datum.start ? 2 : datum.sort == 'setup' ? 0 : 0.7)"
    outline = "(datum.sort == 'batch' ? 1.5 : datum.sort == 'work' ? 0.6 : 0)"
    look: dict[str, Any] = ON_SHAPES | {"opacity": Expr(FADED)}
    bars = shapes.mark_rect(
        fill=Expr("datum.fill"),
        stroke=INK,
        strokeOpacity=Expr("datum.sort == 'batch' ? 0.9 : 0.55"),
        strokeWidth=Expr(f"{outline} * clamp((min({wide}, {high}) - 2) / 10, 0, 1)"),
        x2Offset=Expr(f"max(0, {least} - {wide})"),
        y2Offset=Expr(f"datum.sort == 'waiting' ? 0 : max(0, min(1, perLane * 3) - {high})"),
        **look,
    )
    strips = shapes.transform_filter("datum.late").mark_rect(
        fill=LATE, yOffset=Expr(f"-min(clamp({high} / 10, 2, 4), {high} / 4)"), **look
    )
    return [bars.encode(y="top:Q"), strips.encode(y="bottom:Q")]


def _labels() -> list[Layer]:
    """A name is shown whole, or cut short if a useful part of it fits; a note goes beneath it."""
    labelled = (
        layer_of("shapes")
        .transform_filter(f"datum.label && {IN_VIEW}")
        .transform_calculate(
            middle="(max(datum.start, x0) + min(datum.end, x1)) / 2",
            level="(datum.top + datum.bottom) / 2",
            wide="(min(datum.end, x1) - max(datum.start, x0)) * perTime - 3",
            high="(datum.bottom - datum.top) * perLane",
        )
        .transform_filter("datum.wide >= datum.needs && datum.high >= 11")
        .transform_calculate(noted="datum.note && datum.high >= 31")
        .encode(x="middle:Q", y="level:Q")
    )
    names = labelled.mark_text(
        limit=Expr(f"datum.needs < {SHORTEST_STUB} ? 0 : datum.wide + 2"),
        dy=Expr("datum.noted ? -6 : 0"),
        color=Expr(f"isValid(datum.job) ? '{INK}' : '{MUTED}'"),
        opacity=Expr(FADED),
        **ON_SHAPES,
    )
    notes = labelled.transform_filter("datum.noted").mark_text(
        dy=7,
        fontSize=9.5,
        limit=Expr("datum.wide"),
        color=INK,
        opacity=Expr(f"0.8 * {FADED}"),
        **ON_SHAPES,
    )
    return [names.encode(text="label:N"), notes.encode(text="note:N")]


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
    legend = alt.Legend(
        title=None,
        orient="bottom",
        columns=8,
        columnPadding=16,
        symbolSize=260,
        symbolOpacity=1,
        symbolStrokeWidth=1,
        labelLimit=0,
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
