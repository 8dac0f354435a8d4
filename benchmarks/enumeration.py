"""Every method against exhaustive enumeration, on thousands of tiny instances of each kind."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

from benchmarks.harness import print_table
from cpsched.kinds import KINDS
from cpsched.methods.table import methods_of
from tests.trials import faults


def count_faults(kind: str, seed: int) -> int:
    try:
        found = list(faults(kind, seed))
    except Exception as error:  # such as a schedule that the checker rejects
        found = [repr(error)]
    for fault in found:
        print(f"{kind}, seed {seed}: {fault}", flush=True)
    return len(found)


def try_kind(kind: str, seeds: range) -> list[object]:
    with ProcessPoolExecutor() as pool:
        found = sum(pool.map(count_faults, repeat(kind), seeds, chunksize=25))
    return [kind, len(seeds), len(methods_of(kind)), found]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS, metavar="KIND")
    parser.add_argument("--instances", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=1000)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.instances)
    rows = (try_kind(kind, seeds) for kind in asked.kinds)
    print_table(["Kind", "Instances", "Methods", "Faults"], rows)
