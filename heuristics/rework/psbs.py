"""Problem space based search (Storer, Wu and Vaccari), as Kang, Lee and Shin apply it to EDDR."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from cpsched.encoding.goal import NEVER
from cpsched.encoding.problem import Floats
from cpsched.encoding.rework import ReworkProblem
from cpsched.heuristics.rework.rules import Policy, eddr_believing, true_beliefs
from cpsched.problems.numbers import Count, NonNegative
from cpsched.run import Run

Vector = Literal["due", "duration", "rework", "setup"]

_DOMAINS = {
    "due": (-np.inf, np.inf),
    "duration": (0, np.inf),
    "rework": (0, np.nextafter(1, 0)),
    "setup": (0, np.inf),
}


def psbs(
    problem: ReworkProblem,
    score: Callable[[Policy], float],
    run: Run,
    vector: Vector = "setup",
    theta: NonNegative = 0.25,
    neighbours: Count = 100,
    rounds: Count = 5,
) -> Policy:
    """Problem space search: eddr decides on perturbed data, and is scored on the true data."""
    truth = true_beliefs(problem)
    original: Floats = getattr(truth, vector)
    best, best_policy = original, eddr_believing(problem, truth)
    least = score(best_policy)
    for _ in range(rounds):
        base = best
        for _ in range(neighbours):
            if run.over:
                return best_policy
            run.spend(1)
            values = perturbed(base, original, theta, vector, run.rng)
            policy = eddr_believing(problem, truth._replace(**{vector: values}))
            if (value := score(policy)) < least:
                best, best_policy, least = values, policy, value
    return best_policy


def perturbed(
    base: Floats, original: Floats, theta: float, vector: Vector, rng: np.random.Generator
) -> Floats:
    """base + U(−θ f, θ f) for the original f. Missing due dates and machines stay missing."""
    given = original < NEVER
    noise = theta * np.where(given, original, 0) * rng.uniform(-1, 1, original.shape)
    return np.where(given, np.clip(base + noise, *_DOMAINS[vector]), original)
