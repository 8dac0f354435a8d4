"""What a person sees in the terminal."""

import json
import re

from tests.layout.shops import grid, op, shop
from tests.support import EXAMPLES


def test_pinning_every_machine_schedules_todays_layout(cli):
    free, today = (
        cli("solve", EXAMPLES / name, "--json").json
        for name in ("layout.json", "layout-today.json")
    )
    assert today["layout"] == {"M1": "S1", "M2": "S2", "M3": "S3", "M4": "S4"}
    assert [(each["value"], each["bound"]) for each in (free, today)] == [(178, 178), (197, 197)]


def test_the_floor_is_drawn_from_above(cli):
    drawn = cli("solve", EXAMPLES / "layout-today.json").out
    assert re.search(r"10\W+M3\W+M4\W+S3 \(pinned\).*0\W+M1\W+M2", drawn, re.DOTALL)


def test_a_wide_floor_is_listed_instead(cli, tmp_path):
    data = shop([op("[bold]", 1)], machines=[{"id": "[bold]", "site": "S12"}], points=grid(1, 12))
    (tmp_path / "wide.json").write_text(json.dumps(data))

    assert re.search(r"\[bold\] +S12 +11 +0", cli("solve", tmp_path / "wide.json").out)
