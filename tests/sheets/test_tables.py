"""One table, as people save and type it."""

import logging

import pytest

import cpsched
from cpsched import InputError
from tests.sheets.files import CALENDAR, CALENDAR_FLAGS, routes, table

HEADER = "job,operation,machine,duration,due\n"
CLEAN = HEADER + "007,10,saw,2.5,12\n007,20,mill 1; mill 2,1250,\n7,10,mill 1,1.5,\n"
ROUTES = {
    "007": [("10", {"saw": 2.5}), ("20", {"mill 1": 1250, "mill 2": 1250})],
    "7": [("10", {"mill 1": 1.5})],
}
TABS = CLEAN.replace(",", "\t")
EUROPEAN = CLEAN.replace("; ", " / ").replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": TABS.encode("utf-16"),
    "utf-16 without a mark": TABS.encode("utf-16-be"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": EUROPEAN.replace("1250", "1.250"),
    "declared separator": "sep=;\n" + EUROPEAN.replace("1250", "1 250,0"),
    "thousands": CLEAN.replace("1250", '"1,250"'),
    "title": "Job,\nOrders, week 12\n\n" + CLEAN.replace("\n", "\n,,,,\n"),
    "spaces": CLEAN.replace(",", " , ").replace("mill 1 ", "mill\xa0 1"),
    "totals": CLEAN + "Total,,,1254,\n",
    "bare totals": CLEAN + ",,,1254,\n",
    "summed steps": CLEAN + "Total,40,,1254,12\n",
    "ruled": CLEAN.replace(HEADER, HEADER + "---,--,---,--,-\n"),
    "subtotals": CLEAN.replace("\n7,", "\n007 Total,,,1252.5,\n7,"),
    "footnote": CLEAN + "\nPrinted on Monday\n",
    "header again": CLEAN.replace("\n7,", f"\n{HEADER}7,"),
    "synonyms": CLEAN.replace(HEADER, "Order No.,STEP,Work_Center,Processing Time [h],Due Date\n"),
    "korean": CLEAN.replace(HEADER, "주문 번호,공정,설비명,가공시간(시간),납기일\n").encode(
        "cp949"
    ),
    "units below": CLEAN.replace(HEADER, HEADER + ",,,h,h\n"),
    "clock": CLEAN.replace("2.5", "2:30").replace("1.5", "01:30:00"),
    "units in cells": CLEAN.replace("2.5", "2h 30min").replace("1.5", "90 min"),
    "other case": CLEAN.replace("10,mill 1", "10,MILL 1"),
    "full width": CLEAN.replace("; ", "\uff1b").replace("2.5", "\uff12.\uff15"),
    "bar": CLEAN.replace("; ", "|"),
    "row for each machine": CLEAN.replace("mill 1; mill 2", "mill 1,1250,\n007,20,mill 2"),
    "time for each machine": CLEAN.replace("1250", "1250; 1250"),
    "continued job": CLEAN.replace("007,20", ",20"),
    "due on each row": CLEAN.replace("1250,", "1250,12"),
    "dash for nothing": CLEAN.replace("1.5,", "1.5,-"),
    "out of order": HEADER + "007,20,mill 1; mill 2,1250,\n7,10,mill 1,1.5,\n007,10,saw,2.5,12",
    "kept as text": CLEAN.replace("007", '"=""007"""'),
    "per piece": "job,op,machine,qty,time per piece,due\n"
    "007,10,saw,10,0.25,12\n,20,mill 1; mill 2,,125,\n7,10,mill 1,3,0.5,\n",
}


@pytest.mark.parametrize("name", ["shop.csv", "shop.txt"])
@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, content, name):
    shop = cpsched.read(table(tmp_path, content, name))
    assert routes(shop) == ROUTES
    assert [job.due for job in shop.jobs] == [12, None]


@pytest.mark.parametrize(
    ("machine", "page"),
    [
        ("Fräse", "cp1252"),
        ("Größe", "cp1252"),
        ("FURAÇÃO", "cp1252"),
        ("선반", "cp949"),
        ("Токарный станок", "cp1251"),
    ],
)
def test_code_pages_are_recognised(tmp_path, machine, page):
    shop = cpsched.read(table(tmp_path, f"{HEADER}a,1,{machine},1,".encode(page)))
    assert shop.machines[0].id == machine


@pytest.mark.parametrize(
    ("steps", "order"),
    [
        ("100 0020 10", "10 0020 100"),
        ("OP20 OP100 OP3", "OP3 OP20 OP100"),
        ("turn cut polish", "turn cut polish"),
    ],
)
def test_operations_run_by_number_or_else_by_row(tmp_path, steps, order):
    shop = cpsched.read(table(tmp_path, HEADER + "".join(f"a,{x},m,1,\n" for x in steps.split())))
    assert [op.id for op in shop.jobs[0].operations] == order.split()


def test_the_unit_is_the_flags_or_else_the_headers(tmp_path):
    file = table(tmp_path, "job,machine,Duration (min),Due (h)\na,m,90,2\na,m,1:30,\n")
    for reading, unit, duration, due in (
        ({}, "minutes", 90, 120),
        ({"time_unit": "hours"}, "hours", 1.5, 2),
    ):
        shop = cpsched.read(file, **reading)
        assert routes(shop) == {"a": [("1", {"m": duration}), ("2", {"m": duration})]}
        assert (shop.calendar.time_unit, shop.jobs[0].due) == (unit, due)


def test_what_was_rounded_or_left_out_is_noted_once(tmp_path, caplog):
    caplog.set_level(logging.INFO, "cpsched")
    shop = cpsched.read(table(tmp_path, "job,machine,duration,Deu,Duee\na,m,0:20,,\nb,m,1.001,,\n"))
    assert routes(shop) == {"a": [("1", {"m": 0.34})], "b": [("1", {"m": 1.01})]}
    assert len(caplog.records) == 2
    assert "'Duee' (did you mean 'due'?)" in caplog.text
    assert "rounded" in caplog.text


@pytest.mark.parametrize(
    ("due", "reading", "hours"),
    [
        ("2027-01-13", {}, 64),
        ("2027-01-13 10:30", {}, 58.5),
        ("2027-01-13 00:00:00", {}, 64),
        ("13/01/2027", {}, 64),
        ("1/13/27 2:00 PM", {}, 61),
        ("13-Jan-27", {}, 64),
        ('"Wed, January 13, 2027"', {}, 64),
        ("2027년 1월 13일", {}, 64),
        ("2027. 1. 13. 오후 2:00", {}, 61),
        ("20270113", {}, 64),
        ("05/01/2027", {"date_order": "dmy"}, 16),
        ("01/05/2027", {"date_order": "mdy"}, 16),
        ("05/01/2027\nb,1,m,1,13/01/2027", {}, 16),
        ("2027-01-09", {}, 40),
        ("2026-12-31", {}, -8),
        ("2027-01-13", {"holidays": "2027-01-06"}, 56),
    ],
)
def test_a_due_date_becomes_working_time(tmp_path, due, reading, hours):
    shop = cpsched.read(table(tmp_path, f"{HEADER}a,1,m,1,{due}"), **CALENDAR, **reading)
    assert shop.jobs[0].due == hours


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "a,1,m,1,05/02/2027", r"row 2, column 'due' \(cell E2\).*--date-order dmy"),
        (HEADER + "a,1,m,1,13/01/2027\nb,1,m,1,01/14/2027\nc,1,m,1,02/03/2027", "row 4.*unclear"),
        (HEADER + "a,1,m,1,2027-02-30", "neither a time nor a date"),
        (HEADER + "a,1,m,1,46400", "a date that has lost its format"),
        (HEADER + "a,1,m,1,14:00", "has no date"),
        (HEADER + "a,1,m,1,3\na,2,m,1,4", "row 3, column 'due'.*3.* on row 2"),
        (HEADER + "a,1,m,1,\na,1,m,2,", "row 3.*on 'm' already"),
        (HEADER + "a,1,m,-1,", "must not be negative"),
        (HEADER + "a,1,,1,", "row 2, column 'machine'.*missing"),
        (HEADER + "a,1,m,#REF!,", "shows #REF!"),
        (HEADER + ",1,m,1,", "the job is missing"),
        (HEADER + "a,1,m,2,5,12", "cell F2.*under no header"),
        (HEADER + 'a,1,"m,1,\nb,1,m,1,', "row 2: a quotation mark"),
        (HEADER, "no rows"),
        ("job;machine;duration\na;m;1,250", "1250 or 1.25.*--decimal"),
        ("job,machine,duration,duration\na,m,1,2", "columns C.*and D.*--column duration=C"),
        ("job,machine,Tempo\na,m,1", "no column 'duration'.*--column duration=HEADER"),
        ("job,machine,duration (weeks)\na,m,1", "'weeks' is no unit"),
        ("job,op,machine,duration,after\na,1,m,1,2\na,2,m,1,1", "row 2.*wait for each other"),
        ("", "is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        cpsched.read(table(tmp_path, content), **CALENDAR)


def test_all_problems_come_at_once(tmp_path):
    content = "job,machine,duration,weight\na,m,tbd,\nb,,1,\nc,m,1,-2\n"
    with pytest.raises(InputError) as refusal:
        cpsched.read(table(tmp_path, content))
    assert [str(x).split(":")[0][-3:-1] for x in refusal.value.faults] == ["C2", "B3", "D4"]


def test_flags_settle_what_the_file_leaves_open(cli, tmp_path):
    file = table(tmp_path, "job;machine;Tempo;due;due\nł;m;1,250;1;2".encode("cp1250"))
    flags = ("--column", "duration=Tempo", "--column", "due=E", "--decimal", "comma")
    assert cli("convert", file, tmp_path / "a.json", *flags, "--encoding", "cp1250").status == 0
    shop = cpsched.read(tmp_path / "a.json")
    assert (routes(shop), shop.jobs[0].due) == ({"ł": [("1", {"m": 1.25})]}, 2)


@pytest.mark.parametrize(
    "name", ["plain.csv", "european-excel.csv", "korean-excel.csv", "erp-export.txt"]
)
def test_the_shared_tables_give_their_optima(shared, name):
    shop = cpsched.read(shared / "cases" / "tables" / name)
    for objective, optimum in (("makespan", 14.5), ("total-tardiness", 4.5)):
        result = cpsched.solve(shop, "cpsat", objective=objective, workers=1, iterations=10**5)
        assert (result.status, result.value) == ("optimal", optimum)


def test_the_shared_dated_and_wrong_tables_give_their_answers(shared, cli):
    folder = shared / "cases" / "tables"
    result = cli("solve", folder / "dated.csv", "-m", "edd", "--json", *CALENDAR_FLAGS).json
    assert result["schedule"][-1]["end_at"] == "2027-01-11T09:30"
    assert result["metrics"]["total-tardiness"] == 1.5
    for name, words in (("ambiguous-date", "E2 --date-order"), ("bad-duration", "D3 duration tbd")):
        outcome = cli("solve", folder / f"{name}.csv")
        assert outcome.status == 2
        assert all(word in outcome.err for word in words.split())


def test_the_summary_begins_with_what_was_understood(cli, tmp_path):
    lines = cli("solve", table(tmp_path, CLEAN), "-m", "spt", *CALENDAR_FLAGS).out.splitlines()
    assert lines[0] == "shop: 2 jobs, 3 operations, 3 machines; times in hours; minimising makespan"
    assert lines[1].endswith("Durations and lateness count working time only.")
