"""Draws docs/images/excess.svg from the histories that benchmarks/jobshop.py leaves."""

import csv
from collections import defaultdict
from pathlib import Path
from statistics import fmean

import altair as alt
import numpy as np

from cpsched.report.pages import PALETTE, image

HISTORIES = Path("build/histories")
SETS = ("classic", "flexible", "tardiness")


def mean_excess(name: str) -> list[dict[str, object]]:
    """Over the tuned and the held out instances and all seeds, once every run has a schedule."""
    runs = defaultdict(list)
    for path in HISTORIES.glob(f"{name}*.csv"):
        with path.open() as file:
            for row in csv.DictReader(file):
                runs[row["instance"], row["seed"]].append(
                    (float(row["seconds"]), float(row["excess"]))
                )
    first = max(0.03, *(run[0][0] for run in runs.values()))
    return [
        {
            "shops": name,
            "seconds": time,
            "excess": fmean(
                min(excess for at, excess in run if at <= time) for run in runs.values()
            ),
        }
        for time in np.geomspace(first, 10, 50).tolist()
    ]


if __name__ == "__main__":
    points = alt.Data(values=[point for name in SETS for point in mean_excess(name)])
    shares = alt.Axis(format=".1~%", values=[0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5])
    chart = (
        alt.Chart(points, width=560, height=280)
        .mark_line()
        .encode(
            alt.X(
                "seconds:Q",
                scale=alt.Scale(type="log", nice=False),
                axis=alt.Axis(values=[0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10], format="g"),
            ),
            alt.Y(
                "excess:Q",
                scale=alt.Scale(type="log", nice=False),
                axis=shares,
                title="mean excess over the best known",
            ),
            alt.Color("shops:N", scale=alt.Scale(range=PALETTE)),
            alt.StrokeDash("shops:N"),
        )
    )
    Path("docs/images/excess.svg").write_bytes(image(chart, ".svg"))
