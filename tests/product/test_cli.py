import json
import shutil

import pytest

import cpsched
from tests.support import EXAMPLES

JIGS = EXAMPLES / "jigs.json"


def test_solve_prints_one_json_document_and_writes_the_same(cli, tmp_path):
    outcome = cli("solve", JIGS, "--json", "-o", tmp_path / "plan.json")
    assert outcome.status == 0
    assert outcome.json == json.loads((tmp_path / "plan.json").read_text())
    assert [outcome.json[key] for key in ("status", "value", "bound", "gap")] == [
        "optimal",
        139.5,
        139.5,
        0,
    ]
    assert set(outcome.json["schedule"][0]) == {"job", "operation", "machine", "start", "end"}


def test_a_rule_claims_no_bound(cli):
    result = cli("solve", JIGS, "-m", "spt", "--objective", "makespan", "--json").json
    assert [result[key] for key in ("objective", "status", "bound", "gap")] == [
        "makespan",
        "feasible",
        None,
        None,
    ]


def test_check_accepts_a_result_and_exits_1_on_a_broken_one(cli, tmp_path):
    file = tmp_path / "plan.json"
    result = cli("solve", JIGS, "-m", "edd", "--json", "-o", file).json
    assert cli("check", JIGS, file).status == 0
    result["schedule"][0]["end"] += 1
    file.write_text(json.dumps(result))
    outcome = cli("check", JIGS, file, "--json")
    assert (outcome.status, outcome.json["valid"]) == (1, False)
    assert outcome.json["violations"][0]["rule"] == "duration"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nowhere.json"], "nowhere.json: cannot be read"),
        (["solve", JIGS, "-m", "sptt"], "did you mean 'spt'?"),
        (["solve", JIGS, "-m", "atc,k=-1"], "k: must be above 0"),
        (["solve", JIGS, "-m", "spt,k=1"], "takes no parameters"),
        (["solve", JIGS, "--objective", "cost"], "unknown objective"),
        (["solve", JIGS, "-t", "0"], "must be above 0"),
        (["solve", JIGS, "--workers", "0"], "must be above 0"),
        (["solve", JIGS, "-o", "no/such/folder/plan.json"], "cannot be written"),
        (["solve", JIGS, "-o", "plan.docx"], "unknown extension"),
        (["check", JIGS, JIGS], "schedule: is missing"),
        (["methods", "flowshop"], "unknown kind"),
        (["generate", "jobshop", "--flexible", "2", "-o", "x.json"], "must be from 0 to 1"),
    ],
)
def test_bad_input_exits_2_with_a_short_message(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert len(outcome.err.splitlines()) <= 2


def test_an_output_never_overwrites_the_input(cli, tmp_path):
    file = shutil.copy(JIGS, tmp_path)
    assert cli("solve", file, "-o", file).status == 2
    assert cpsched.read(file) == cpsched.read(JIGS)


def test_ids_stay_text_in_the_summary(cli, tmp_path):
    file = tmp_path / "shop.json"
    file.write_text(JIGS.read_text().replace("bracket", "[/bold]\\u001b[2J"))
    summary = cli("solve", file, "-m", "spt").out
    assert "[/bold]\\x1b[2J" in summary
    assert "\x1b" not in summary


def test_methods_lists_the_22_rules(cli):
    methods = cli("methods", "jobshop", "--json").json["methods"]
    assert sum(method["rule"] for method in methods) == 22
    assert {"auto", "cpsat", "search", "best-rule"} < {method["name"] for method in methods}


def test_generate_is_seeded_and_follows_its_flags(cli, tmp_path):
    cli("generate", "jobshop", "--jobs", 3, "--count", 2, "--seed", 5, "-o", tmp_path / "shops")
    shops = [cpsched.read(file) for file in sorted((tmp_path / "shops").iterdir())]
    assert shops == [cpsched.generate("jobshop", jobs=3, seed=seed) for seed in (5, 6)]
    assert shops[0].counts() == {"jobs": 3, "operations": 30, "machines": 10, "fixtures": 5}
