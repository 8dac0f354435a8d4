"""Instances, tables of references and folders, and what is refused before any run."""

import pytest

import cpsched
from cpsched.study.cases import collect
from cpsched.study.known import read_known
from tests.study.support import SHOP, write_shops


@pytest.fixture
def shop(tmp_path):
    cpsched.write(cpsched.from_dict(SHOP), tmp_path / "shop.json")
    return tmp_path / "shop.json"


def test_a_folder_stands_for_its_instances_and_names_the_rest(tmp_path):
    folder = write_shops(tmp_path / "shops", 2)
    (folder / "notes.txt").write_text("to do")
    (folder / "bounds.csv").write_text("instance,lower,upper\n0,1,2\n")
    cases, skipped = collect([folder], None, {})
    assert len(cases) == 2
    assert ["bounds.csv" in skipped[0], "notes.txt" in skipped[1]] == [True, True]


def test_a_folder_of_tables_is_one_instance_and_takes_the_reading_flags(tmp_path):
    (tmp_path / "week").mkdir()
    (tmp_path / "week" / "operations.csv").write_text("job,machine,Zeitbedarf\nx,saw,2\ny,saw,3\n")
    for source in (tmp_path, tmp_path / "week"):
        (case,), _ = collect([source], None, {"columns": {"duration": "Zeitbedarf"}})
        assert (case.name, case.traits["jobs"]) == ("week", 2)


def test_a_generated_instance_knows_its_design():
    (case,), _ = collect([cpsched.generate("jobshop", jobs=2, flexible=0.5)], None, {})
    assert [case.traits[name] for name in ("jobs", "flexible", "revisit")] == [2, 0.5, 0.1]


def test_an_instance_is_known_by_its_content_and_objective():
    shop = cpsched.from_dict(SHOP)
    variants = [shop, shop.replace(name="renamed"), shop.with_objective("total-completion")]
    first, renamed, other = (collect([each], None, {})[0][0].digest for each in variants)
    assert first == renamed != other


def test_namesakes_are_told_apart():
    shops = [cpsched.generate("jobshop", jobs=2, seed=s).replace(name="shop") for s in (0, 1)]
    assert [case.name for case in collect(shops, None, {})[0]] == ["shop", "shop (2)"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("instance,lower,upper\ntwo jobs,5.5,6\n", "utf-8"),
        ("Known values\r\n\r\nUpper;Instance;Lower\r\n6;shop;5,5\r\n", "utf-8-sig"),
        ("instance\tlower\tupper\tsource\nshop.json\t5.5\t6\tme\n", "utf-16"),
    ],
)
def test_a_table_names_an_instance_or_its_file(shop, tmp_path, text, encoding):
    (tmp_path / "known.csv").write_bytes(text.encode(encoding))
    known = read_known(tmp_path / "known.csv", collect([shop], None, {})[0])
    assert known == {"two jobs": ((5.5, 0.05), (6, 0.5))}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("shop,7,6", "line 2: lower, 7, is above upper, 6"),
        ("shop,,nan", "line 2, upper: must be a number"),
        ('shop,,"1,234"', "thousands or decimals"),
        ("shop,1,2\nshop,1,3", "line 3: 'shop' is listed twice"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(cli, shop, tmp_path, rows, message):
    (tmp_path / "known.csv").write_text(f"instance,lower,upper\n{rows}\n")
    outcome = cli("gap", shop, "-m", "spt", "--reference", tmp_path / "known.csv")
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.json"], "absent.json: cannot be read"),
        (["-m", "stp"], "did you mean 'spt'"),
        (["--seeds", 0], "seeds: must be above 0"),
        (["--exact-time-limit", -1], "must not be negative"),
        (["--workers", 5000], "more than the"),
        (["--objective", "max-lateness"], "needs a job with a due date"),
        (["--charts", "svg"], "charts need a folder"),
        (["--charts", "gif", "-o", "out"], "choose from svg, pdf, png"),
        (["-o", "shop.json"], "is a file, but a study needs a folder"),
        (["-o", "theirs"], "holds a runs.csv but no study"),
        (["-o", "future"], "format 2 is unknown"),
    ],
)
def test_bad_usage_is_refused(cli, shop, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for file, text in (("theirs/runs.csv", "mine"), ("future/journal.jsonl", '{"format": 2}')):
        (tmp_path / file).parent.mkdir()
        (tmp_path / file).write_text(text)
    outcome = cli("gap", shop, "-m", "spt", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
