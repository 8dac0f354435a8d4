"""Lay a plan out in lanes, by machine or by job. A lane is one unit high, counted downwards."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from cpsched.report.charts.drawing import Bar, stacked
from cpsched.report.charts.plan import Outcome, Plan
from cpsched.report.charts.style import KEYS, Key, caption, pixels, tooltip
from cpsched.report.words import printable

Datum = dict[str, Any]

# The part of its lane that each sort of shape takes.
BANDS = {
    "work": (0.1, 0.9),
    "batch": (0.1, 0.9),
    "rework": (0.3, 0.7),
    "setup": (0.4, 0.6),
    "travel": (0.42, 0.58),
    "downtime": (0.02, 0.98),
    "waiting": (0.475, 0.525),
    "overdue": (0.82, 0.96),
}
JOB_LANE_PIXELS = 32


@dataclass
class Board:
    """All that one Gantt chart shows."""

    plan: Plan
    description: str
    lane_pixels: int
    lanes: list[Datum] = field(default_factory=list)
    shapes: list[Datum] = field(default_factory=list)
    dues: list[Datum] = field(default_factory=list)

    @property
    def keys(self) -> list[Key]:
        sorts = {shape["sort"] for shape in self.shapes}
        sorts |= {"late" for shape in self.shapes if "late" in shape} | {"due" for _ in self.dues}
        return [*(key for sort, key in KEYS.items() if sort in sorts), *self.plan.keys]

    @property
    def margin(self) -> float:
        """The pixels that the lanes' labels need."""
        return 1.2 * max(pixels(lane["label"]) for lane in self.lanes) + 10

    def open_lane(self, label: str, style: str = "plain") -> None:
        self.lanes.append({"label": label, "style": style})

    def add_shape(
        self, sort: str, start: float, end: float, share: tuple[float, float] = (0, 1), **more: Any
    ) -> None:
        """Add to the newest lane, taking a share of the sort's band."""
        high, low = BANDS[sort]
        top, bottom = (round(len(self.lanes) - 1 + high + (low - high) * at, 4) for at in share)
        fill = {"fill": KEYS[sort].fill} if sort in KEYS else {}
        box = {"start": start, "end": end, "top": top, "bottom": bottom}
        self.shapes.append({"sort": sort, **box, **fill, **more})

    def add_bar(self, bar: Bar, label: str, short: str | None = None, **more: Any) -> None:
        facts = {"machine": bar.machine} if bar.machine else {}
        facts |= self.plan.timeline.span(bar.start, bar.end)
        if bar.job is not None:
            job = self.plan.jobs[bar.job]
            facts |= _due_facts(self.plan, job)
            more["job"] = job.number
            if bar.sort != "travel":
                more["fill"] = self.plan.colours[job.id]
        if bar.sort in ("work", "downtime"):
            label, short = printable(label), printable(short or label)
            more |= {"label": label, "needs": round(pixels(label)), "note": printable(bar.note)}
            more |= {"short": short, "least": round(pixels(short))}
        more["facts"] = tooltip(bar.title, {**bar.facts, **facts})
        self.add_shape(bar.sort, bar.start, bar.end, (bar.top, bar.bottom), **more)


def by_machine(plan: Plan) -> Board:
    drawing = plan.drawing
    board = Board(plan, "Gantt chart by machine", drawing.lane_pixels)
    for index, lane in enumerate([*drawing.machines, *drawing.fixtures]):
        if index == len(drawing.machines):
            board.open_lane("Fixtures", "heading")
        board.open_lane(caption(lane.name) + (f" × {lane.units}" if lane.units > 1 else ""))
        for bar in lane.bars:
            if bar.sort == "work" and bar.job is not None:
                late = {"late": 1} if plan.jobs[bar.job].is_late else {}
                board.add_bar(bar, bar.job, plan.short_names[bar.job], **late)
            else:
                board.add_bar(bar, bar.title.lower())
    return board


def by_job(plan: Plan) -> Board:
    board = Board(plan, "Gantt chart by job", JOB_LANE_PIXELS)
    bars = defaultdict(list)
    for bar in [*plan.drawing.trips, *(bar for lane in plan.drawing.machines for bar in lane.bars)]:
        bars[bar.job].append(bar)
    for job in plan.jobs.values():
        board.open_lane(
            caption(job.id) + " (late)" * job.is_late, "late" if job.is_late else "plain"
        )
        if job.release < job.end:
            board.add_shape("waiting", job.release, job.end, job=job.number)
        for bar in stacked(bars[job.id]):
            board.add_bar(replace(bar, note=""), bar.machine)
        if job.due is not None:
            facts = tooltip(job.id, _due_facts(plan, job))
            at = job.number + sum(BANDS["overdue"]) / 2
            board.dues.append({"time": job.due, "at": at, "job": job.number, "facts": facts})
            if job.is_late:
                board.add_shape("overdue", job.due, job.end, job=job.number, facts=facts)
    return board


def _due_facts(plan: Plan, job: Outcome) -> dict[str, str]:
    if job.due is None or job.lateness is None:
        return {}
    late = {"late by": plan.timeline.length(job.lateness)} if job.is_late else {}
    return {"due": plan.timeline.when(job.due, ending=True), **late}
