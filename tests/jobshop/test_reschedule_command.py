import json

import pytest

from tests.support import EXAMPLES

SHOP = EXAMPLES / "jigs.json"
RULE = ("-m", "edd")


@pytest.fixture
def plan(cli, tmp_path):
    cli("solve", SHOP, *RULE, "-o", tmp_path / "plan.json")
    return tmp_path / "plan.json"


def events(folder, now, *happened):
    path = folder / f"events at {now}.json"
    path.write_text(json.dumps({"now": now, "events": happened}))
    return path


def test_each_rescheduling_starts_from_the_last_ones_files(cli, plan, tmp_path):
    shop, machine = SHOP, json.loads(SHOP.read_text())["machines"][0]["id"]
    for now in (3, 9):
        failure = events(tmp_path, now, {"type": "breakdown", "machine": machine, "until": now + 4})
        new_shop, new_plan = tmp_path / f"shop {now}.json", tmp_path / f"plan {now}.json"
        saving = ("-o", new_plan, "--instance-out", new_shop)
        done = cli("reschedule", shop, plan, failure, *RULE, *saving)
        assert (done.status, "moved" in done.out) == (0, True)
        assert cli("check", new_shop, new_plan).status == 0
        shop, plan = new_shop, new_plan

    assert json.loads(shop.read_text())["machines"][0]["downtime"] == [[3, 7], [9, 13]]


def test_a_bad_event_names_its_file_and_leaves_the_outputs_alone(cli, plan, tmp_path):
    bad = events(tmp_path, 3, {"type": "cancel", "job": "nobody"})
    kept = tmp_path / "kept.json"
    kept.write_text("yesterday")

    for flag in ("-o", "--instance-out"):
        done = cli("reschedule", SHOP, plan, bad, flag, kept)
        assert (done.status, kept.read_text()) == (2, "yesterday")
        assert f"{bad}: events[0].job: unknown job 'nobody'" in done.err


def test_a_plan_for_another_shop_names_its_file(cli, plan, tmp_path):
    plan.write_text(json.dumps({"schedule": json.loads(plan.read_text())["schedule"][1:]}))

    done = cli("reschedule", SHOP, plan, events(tmp_path, 3))
    assert done.status == 2
    assert f"{plan}: the old plan does not fit" in done.err


def test_no_output_may_be_an_input_or_the_other_output(cli, plan, tmp_path):
    nothing, both = events(tmp_path, 3), tmp_path / "both.json"
    for outputs in (
        ("-o", plan),
        ("--instance-out", nothing),
        ("-o", both, "--instance-out", both),
    ):
        assert cli("reschedule", SHOP, plan, nothing, *outputs).status == 2
    assert not both.exists()
