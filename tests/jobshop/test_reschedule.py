import random

import pytest

import cpsched
from cpsched import reschedule
from tests.jobshop.enumeration import optimum, setup_time
from tests.jobshop.shops import op, random_shop, shop
from tests.support import fraction

PROOF = {"workers": 1, "iterations": 100_000}


def rows(*entries):
    return [
        dict(zip(("job", "operation", "machine", "start", "end"), e, strict=True)) for e in entries
    ]


def places(result):
    return {(row.job, row.operation): (row.machine, row.start, row.end) for row in result.schedule}


LINE = cpsched.from_dict(
    shop(
        {"due": 8, "operations": [op(A=4), op("F", B=4)]},
        {"due": 12, "operations": [op(A=4), op(B=4)]},
        fixtures=[{"id": "F"}],
    )
)
PLAN = rows(
    ("J1", "1", "A", 0, 4), ("J1", "2", "B", 4, 8), ("J2", "1", "A", 4, 8), ("J2", "2", "B", 8, 12)
)


def after(*events, now=6, method="auto", instance=LINE, plan=PLAN):
    return reschedule(instance, plan, {"now": now, "events": list(events)}, method, **PROOF)


def test_without_events_nothing_moves():
    result = after()
    assert (result.status, result.metrics["moved"], result.moved) == ("optimal", 0, [])
    assert [dict(row) for row in result.schedule] == PLAN


@pytest.mark.parametrize(
    "event",
    [
        {"type": "breakdown", "machine": "B", "until": 9},
        {"type": "fixture-out", "fixture": "F", "until": 9},
    ],
)
def test_work_on_what_fails_starts_over(event):
    result = after(event)
    assert places(result)["J1", "2"][1] >= 9
    assert places(result)["J2", "1"] == ("A", 4, 8)
    assert ("J1", "2", 4) in [(m["job"], m["operation"], m["old_start"]) for m in result.moved]
    assert cpsched.check(result.instance, result).valid


def test_a_rush_job_starts_no_earlier_than_now():
    result = after(
        {"type": "new-job", "job": {"id": "rush", "operations": [{"id": "1", **op(C=1)}]}}
    )
    assert places(result)["rush", "1"][1] >= 6
    assert result.metrics["moved"] == 0


def test_a_cancelled_job_keeps_only_what_it_has_started():
    job = after({"type": "cancel", "job": "J2"}).instance.jobs[1]
    assert ([each.id for each in job.operations], job.weight, job.due) == (["1"], 0, None)
    assert len(after({"type": "cancel", "job": "J2"}, now=2).instance.jobs) == 1


def test_a_hold_and_a_due_date_reach_the_instance():
    result = after(
        {"type": "hold", "job": "J2", "until": 20}, {"type": "due", "job": "J2", "due": 21}
    )
    job = result.instance.jobs[1]
    assert ([each.release for each in job.operations], job.due) == ([0, 20], 21)
    assert (result.value, result.metrics["total-tardiness"]) == (24, 3)


def test_an_actual_end_changes_the_duration_and_delays_what_follows():
    result = after({"type": "actual", "job": "J1", "operation": "2", "end": 9.5})
    assert places(result)["J1", "2"] == ("B", 4, 9.5)
    assert result.instance.jobs[0].operations[1].durations == {"B": 5.5}
    assert result.value == 13.5


def test_what_an_overrun_kept_from_starting_is_planned_again():
    result = after({"type": "actual", "job": "J1", "operation": "1", "end": 7})
    assert places(result)["J2", "1"] == ("A", 7, 11)
    assert "J1/2, J2/1" in result.warnings[0]


def test_a_begun_setup_counts_and_no_other_is_backdated():
    data = shop([op(A=2, family="x")], [op(A=2, family="y")], machines="A", setups=3)
    instance = cpsched.from_dict(data)
    plan = rows(("J1", "1", "A", 0, 2), ("J2", "1", "A", 5, 7))
    assert after(now=4, instance=instance, plan=plan).value == 7
    late_plan = rows(("J1", "1", "A", 0, 2), ("J2", "1", "A", 9, 11))
    assert after(now=4, instance=instance, plan=late_plan).value == 9


def test_among_equal_plans_operations_stay_where_they_were():
    instance = cpsched.from_dict(shop([op(A=10)], [op(B=1)], [op(B=1, C=1)]))
    plan = rows(("J1", "1", "A", 5, 15), ("J2", "1", "B", 7, 8), ("J3", "1", "C", 3, 4))
    for method in ("auto", "cpsat"):
        result = after(now=1, instance=instance, plan=plan, method=method)
        assert (result.value, [each["job"] for each in result.moved]) == (11, ["J1"])


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (
            {"type": "breakdown", "machine": "Z", "until": 9},
            "events[0].machine: unknown machine 'Z'",
        ),
        ({"type": "breakdown", "machine": "A", "until": 6}, "until: must be later than now"),
        ({"type": "cancel", "job": "J11"}, "unknown job 'J11'; did you mean 'J1'?"),
        ({"type": "brekdown"}, "did you mean 'breakdown'?"),
        ({"type": "hold", "job": "J1", "untill": 9}, "did you mean 'until'?"),
        ({"type": "due", "job": "J1", "due": 0.001}, "resolution"),
        ({"type": "actual", "job": "J1", "operation": "9", "end": 5}, "unknown operation '9'"),
        ({"type": "actual", "job": "J2", "operation": "2", "end": 13}, "has not started"),
        ({"type": "actual", "job": "J1", "operation": "2", "end": 3}, "before J1/2 started"),
        (
            {"type": "new-job", "job": {"id": "J1", "operations": [{"id": "1", **op(A=1)}]}},
            "already",
        ),
        (
            {"type": "new-job", "job": {"id": "N", "operations": [{"id": "1", **op(Z=1)}]}},
            "events[0].job.operations[0].durations: unknown machine 'Z'",
        ),
    ],
)
def test_a_bad_event_is_refused_with_its_place(event, message):
    with pytest.raises(cpsched.InputError) as error:
        after(event)
    assert message in str(error.value)


def test_an_old_plan_that_does_not_fit_is_refused():
    with pytest.raises(
        cpsched.InputError, match="does not fit the instance: J2/2 is not scheduled"
    ):
        after(plan=PLAN[:3])


def random_events(data, now, rng):
    job, until = rng.choice(data["jobs"])["id"], round(now + rng.choice([0.5, 2, 7]), 2)
    rush = {"id": f"rush {now}", "due": until, "operations": [{"id": "1", **op(A=1, family="y")}]}
    events = [
        {"type": "breakdown", "machine": rng.choice("ABC"), "until": until},
        {"type": "fixture-out", "fixture": rng.choice("FG"), "until": until},
        {"type": "hold", "job": job, "until": until},
        {"type": "due", "job": job, "due": until},
        {"type": "new-job", "job": rush},
    ]
    return rng.sample(events, 2)


def expected_past(data, plan, now, events):
    """The rows that must stay, and the setups under way, straight from the definition."""
    failed = {e.get("machine") or e.get("fixture") for e in events}
    operations = {(job["id"], o["id"]): o for job in data["jobs"] for o in job["operations"]}
    past, begun = [], {}
    family = {machine["id"]: machine.get("family") for machine in data["machines"]}
    for row in sorted(plan, key=lambda row: row.start):
        operation = operations[row.job, row.operation]
        hit = failed & {row.machine, *operation.get("fixtures", [])}
        if row.end <= now or (row.start < now and not hit):
            past.append(row)
        if row.end > row.start:
            begin = fraction(row.start) - setup_time(
                data, family[row.machine], operation.get("family")
            )
            family[row.machine] = operation.get("family")
            if begin < fraction(now) <= fraction(row.start):
                begun[row.job, row.operation, row.machine] = begin
    return past, begun


@pytest.mark.parametrize("seed", range(80))
def test_a_chain_of_reschedulings_agrees_with_enumeration(seed):
    rng, instance = random.Random(seed), cpsched.from_dict(random_shop(seed, operations=5))
    result, now = cpsched.solve(instance, "lpt"), 0
    for _ in range(2):
        now = round(now + 0.01 + rng.random() * result.metrics["makespan"] / 2, 2)
        data = instance.to_dict()
        events = random_events(data, now, rng)
        past, begun = expected_past(data, result.schedule, now, events)
        by_rule = after(*events, now=now, method="mdd", instance=instance, plan=result)
        result = after(*events, now=now, instance=instance, plan=result)
        instance = result.instance

        best = optimum(instance.to_dict(), past, now, begun)
        assert (result.status, result.value, result.warnings) == ("optimal", float(best), ())
        for each in (result, by_rule):
            assert each.value >= float(best)
            assert all(row in each.schedule for row in past)
            assert all(row.start >= now for row in each.schedule if row not in past)


def test_the_events_may_bring_the_due_dates_that_the_objective_needs():
    undated = cpsched.from_dict(shop([op(A=4)]))
    events = {"now": 1, "events": [{"type": "due", "job": "J1", "due": 3}]}
    plan = rows(("J1", "1", "A", 0, 4))
    assert reschedule(undated, plan, events, "spt", objective="max-lateness").value == 1
