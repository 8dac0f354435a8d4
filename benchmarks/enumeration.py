"""Every method against exhaustive enumeration, on thousands of tiny instances of each kind."""

import argparse

from benchmarks.harness import print_table
from cpsched.kinds import KINDS
from cpsched.methods.table import methods_of
from tests.trials import faults


def count_faults(kind: str, seeds: range) -> int:
    found = 0
    for seed in seeds:
        for fault in faults(kind, seed):
            print(f"{kind}, seed {seed}: {fault}", flush=True)
            found += 1
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS, metavar="KIND")
    parser.add_argument("--instances", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=1000)
    asked = parser.parse_args()
    seeds = range(asked.first_seed, asked.first_seed + asked.instances)
    counts = {kind: count_faults(kind, seeds) for kind in asked.kinds}
    rows = [(kind, len(seeds), len(methods_of(kind)), found) for kind, found in counts.items()]
    print_table(["Kind", "Instances", "Methods", "Faults"], rows)
    raise SystemExit(any(counts.values()))
