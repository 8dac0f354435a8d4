"""A priority rule and a whole method; docs/researchers.md shows how to run them."""

import random

import cpsched


@cpsched.rule
def short_first_long_job(op: cpsched.Candidate, share: float = 0.5) -> float:
    """Prefer short operations of jobs that have much work left."""
    return op.duration - share * op.remaining_work


def best_of_noisy_rules(shop: cpsched.Instance, seed: int, tries: int = 20) -> list[cpsched.Row]:
    """Dispatch by the rule above with some noise, several times, and keep the best schedule."""
    noise = random.Random(seed)

    @cpsched.rule
    def noisy(op: cpsched.Candidate) -> float:
        return short_first_long_job(op) + noise.gauss(0, op.mean_duration)

    results = [cpsched.solve(shop, noisy) for _ in range(tries)]
    return min(results, key=lambda result: result.value).schedule
