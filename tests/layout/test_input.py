"""Instances from JSON, typed classes and Nugent's files, and what is refused."""

import pytest

import cpsched
from tests.layout.shops import grid, op, random_shop, shop

ROUTE = [op("A", 1), op("B", 1)]
DISTANCES = "0 1 2\n1 0 1\n2 1 0\n"
FLOWS = "0 2 5\n2 0 0\n5 0 0\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            shop(ROUTE, points=grid(1, 2)),
            "sites: 3 machines need a site each, but there are only 2",
        ),
        (
            shop(ROUTE, machines=[{"id": name, "site": "S2"} for name in "AB"]),
            "machines[1].site: 'A' and 'B' are both pinned to the site 'S2'",
        ),
        (shop(ROUTE, machines=["A", {"id": "B", "site": "yard"}]), "unknown site 'yard'"),
        (shop([op("X", 1)]), "jobs[0].operations[0].machine: unknown machine 'X'"),
        (shop([op("A", 0)]), "jobs[0].operations[0].duration"),
        (shop([op("A", 1, after=["2"]), op("B", 1)]), "wait for each other: 1 before 2 before 1"),
        (shop(ROUTE, speed=0), "speed"),
        (shop(ROUTE, weights={"distance": -1}), "weights.distance"),
        (shop(ROUTE, weights={"distanse": 1}), "did you mean 'distance'"),
        (shop(ROUTE, objective="makespan"), "unknown objective"),
        (shop(ROUTE, points=grid(1, 2501)), "sites: there may be at most 2,500"),
        (shop([op("A", 1, after=[])] * 201), "at most 200, unless their order is fixed"),
        (shop(ROUTE, points=grid(1, 3, 10**14), speed=0.001), "too large"),
    ],
)
def test_bad_input_names_place_and_cause(data, message):
    with pytest.raises(cpsched.InputError) as refusal:
        cpsched.solve(cpsched.from_dict(data), "best-rule")
    assert message in str(refusal.value)


def test_the_typed_classes_make_the_same_instance():
    typed = cpsched.LayoutShop(
        sites=[cpsched.Site(id="S1", x=0, y=0)],
        machines=[cpsched.LayoutMachine(id="A")],
        weights=cpsched.LayoutWeights(distance=2),
        jobs=[
            cpsched.LayoutJob(
                id="J1", operations=[cpsched.LayoutOperation(id="1", machine="A", duration=3)]
            )
        ],
    )
    data = shop([op("A", 3)], machines="A", points=[(0, 0)], weights={"distance": 2})
    assert typed == cpsched.from_dict(data)


@pytest.mark.parametrize("seed", range(5))
def test_an_instance_survives_its_file(tmp_path, seed):
    instance = cpsched.from_dict(random_shop(seed) | {"name": "shop"})
    cpsched.write(instance, tmp_path / "shop.json")
    assert cpsched.read(tmp_path / "shop.json") == instance


@pytest.mark.parametrize("matrices", [DISTANCES + FLOWS, FLOWS + DISTANCES])
def test_a_nugent_file_counts_each_pair_twice(tmp_path, matrices):
    (tmp_path / "three.dat").write_text(f"3\n\n{matrices}")

    result = cpsched.solve(cpsched.read(tmp_path / "three.dat"), workers=1, iterations=1000)
    assert (result.value, result.bound, result.layout["M1"]) == (14, 14, "S2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"3\n{DISTANCES}0 2 5\n", "line 5: ends where a distance or flow should follow"),
        (f"3\n{DISTANCES}{FLOWS}7\n", "line 8: '7' is more than the counts announce"),
        (f"3\n{FLOWS}{FLOWS}", "neither matrix holds the distances of a grid"),
        (f"3\n{DISTANCES}" + "0 0 0\n" * 3, "has no flow"),
        (f"1000000000\n{DISTANCES}", "line 1: the number of machines"),
    ],
)
def test_a_broken_nugent_file_is_refused(tmp_path, text, message):
    (tmp_path / "bad.dat").write_text(text)
    with pytest.raises(cpsched.InputError, match=message):
        cpsched.read(tmp_path / "bad.dat", format="nugent")
