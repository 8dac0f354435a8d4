"""job_shop_lib's rules on the shop on stdin. Runs in its own environment, which has no cpsched."""

import json
import sys
import timeit
from functools import partial
from statistics import median

from job_shop_lib import JobShopInstance
from job_shop_lib.dispatching.rules import DispatchingRuleSolver

RULES = {
    "spt": "shortest_processing_time",
    "lpt": "largest_processing_time",
    "fcfs": "first_come_first_served",
    "mwkr": "most_work_remaining",
    "mopnr": "most_operations_remaining",
}

if __name__ == "__main__":
    shop, measured = JobShopInstance.from_matrices(*json.load(sys.stdin)), {}
    for ours, theirs in RULES.items():
        solve = partial(DispatchingRuleSolver(theirs).solve, shop)
        measured[ours] = solve().makespan(), median(timeit.repeat(solve, number=1, repeat=3))
    print(json.dumps(measured))
