"""What a job shop schedule costs, in compiled code."""

from cpsched.encoding.goal import MAX_LATENESS, NEVER, TARDY_JOBS, Goal
from cpsched.encoding.problem import Ints
from cpsched.heuristics.kernel import inline


@inline
def cost_and_energy(goal: Goal, completion: Ints, scale: float) -> tuple[int, float]:
    """The cost, and a stand-in for it that also rewards a late job for coming closer.

    `scale` is a typical operation's time. Energy is in weighted ticks whatever the goal.
    """
    if goal.form == MAX_LATENESS:
        cost = -NEVER
        for job in range(len(completion)):
            cost = max(cost, completion[job] - goal.due[job])
        return cost, float(cost)
    cost, energy = 0, 0.0
    if goal.form == TARDY_JOBS:
        for job in range(len(completion)):
            tardiness = completion[job] - goal.due[job]
            if tardiness > 0:
                cost += goal.weight[job]
                energy += goal.weight[job] * scale * (2 + 4 * tardiness / (tardiness + 4 * scale))
        return cost, energy
    for job in range(len(completion)):
        cost += goal.weight[job] * max(0, completion[job] - goal.due[job])
    return cost, float(cost)
