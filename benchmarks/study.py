"""How fast a gap study is, how it grows, and what `stress` finds."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import cpsched
from benchmarks.harness import main, print_table


def command(*arguments: object) -> tuple[float, str]:
    """The wall time and the output of a command line."""
    words = [sys.executable, "-m", "cpsched", *map(str, arguments)]
    began = perf_counter()
    output = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout
    return perf_counter() - began, output


def in_chromium(report: Path) -> tuple[float, float]:
    """Seconds until every chart is drawn, and to sort the table of instances."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        began = perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("body.drawn")
        drawn = perf_counter()
        page.locator("#instances thead th", has_text="upper").click()
        page.locator("#instances tbody tr").first.bounding_box()
        return drawn - began, perf_counter() - drawn


def _timed_study(count: int) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        shops, folder = Path(scratch, "shops"), Path(scratch, "study")
        command("generate", "jobshop", "--count", count, "-o", shops)
        seconds, _ = command("gap", shops, "-m", "rules", "--exact-time-limit", 0, "-o", folder)
        report = folder / "report.html"
        opening, sorting = in_chromium(report)
        size = f"{report.stat().st_size / 1e6:.1f} MB"
        return [f"{count:,}", f"{seconds:.1f} s", size, f"{opening:.1f} s", f"{sorting:.1f} s"]


def speed() -> None:
    """The paper's 50-job shops under all 22 rules, from the command to the finished report."""
    cpsched.solve(cpsched.generate("jobshop"), "spt")  # so that the kernels are compiled
    headers = ["Shops", "Wall time", "Report", "Opens in", "Sorts in"]
    print_table(headers, map(_timed_study, (100, 1000)))


def _worst_case(seed: int) -> list[object]:
    _, output = command("stress", "jobshop", "-m", "mwkr", "-t", 30, "--seed", seed, "--json")
    found = json.loads(output)
    operations = sum(len(job["operations"]) for job in found["instance"]["jobs"])
    value, optimum = found["value"], found["optimum"]
    return [seed, found["examined"], operations, value, optimum, f"{value / optimum:.2f}"]


def stress(seeds: range) -> None:
    """The worst makespan of `mwkr` that 30 s find."""
    headers = ["Seed", "Instances tried", "Operations left", "`mwkr`", "Optimum", "Ratio"]
    print_table(headers, map(_worst_case, seeds))


if __name__ == "__main__":
    main(speed, stress)
