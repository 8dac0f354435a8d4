"""One thread's local searches: the Python around the kernels."""

from functools import cached_property

import numpy as np

from cpsched.encoding.jobshop import JobShopProblem
from cpsched.encoding.problem import Plan
from cpsched.heuristics.dice import new_dice
from cpsched.heuristics.jobshop.annealing import Annealer, anneal, new_annealer
from cpsched.heuristics.jobshop.best import Best, new_best
from cpsched.heuristics.jobshop.dispatcher import new_dispatcher
from cpsched.heuristics.jobshop.neighbourhood import Neighbourhood, new_neighbourhood
from cpsched.heuristics.jobshop.priorities import Leader, anneal_priorities, new_priorities
from cpsched.heuristics.jobshop.repair import Timer
from cpsched.heuristics.jobshop.tabu import new_memory, tabu_search
from cpsched.run import Run

Cooling = tuple[float, float]
"""The first and the last temperature, in mean durations of a job of mean weight."""

STEPS_OF_COOLING = 5


class Walker(Timer):
    """Each search gives the best plan that it met, and offers new records as it finds them."""

    def __init__(self, problem: JobShopProblem, rng: np.random.Generator) -> None:
        super().__init__(problem)
        self.dice = new_dice(rng)
        self._slice = max(1, 2_000_000 // len(problem.shop.options.machine))
        self._unit = problem.mean_duration * problem.goal.weight.mean()

    def tabu(self, run: Run, patience: int, tenure: int, option_tenure: int) -> Plan:
        """Tabu search, until `patience` iterations have brought nothing better."""
        shop, due, best = self.problem.shop, self.problem.goal.due, new_best(self.problem.size)
        memory = new_memory(shop, tenure, option_tenure)
        now = improved_at = 0
        while not now or (now < improved_at + patience and not run.over):
            steps = (now, now + max(1, run.allow(min(self._slice, improved_at + patience - now))))
            found_at = tabu_search(
                shop, due, self.sequence, self._neighbourhood, memory, best, self.dice, steps
            )
            now, improved_at = steps[1], max(improved_at, found_at)
            self._offer(run, best)
        return self.problem.plan(best.option, best.start)

    def quench(self, run: Run, cooling: Cooling, iterations: int) -> Plan:
        """A short annealing, of a set number of iterations."""
        best = new_best(self.problem.size)
        for step in range(STEPS_OF_COOLING):
            temperature = self._temperature(cooling, step / (STEPS_OF_COOLING - 1))
            self._anneal(best, temperature, run.allow(iterations // STEPS_OF_COOLING))
        self._offer(run, best)
        return self.problem.plan(best.option, best.start)

    def anneal(self, run: Run, cooling: Cooling) -> None:
        """One annealing that takes the whole run."""
        best = new_best(self.problem.size)
        for iterations in run.slices(100):
            self._anneal(best, self._temperature(cooling, run.progress), iterations)
            self._offer(run, best)

    def anneal_priorities(self, run: Run, cooling: Cooling, leader: Leader) -> None:
        """One annealing of the jobs' priorities that takes the whole run."""
        shop, goal, best = self.problem.shop, self.problem.goal, new_best(self.problem.size)
        keys = new_priorities(self.problem, run.best)
        state = new_dispatcher(shop, keys.trial)
        for iterations in run.slices(10):
            temperature = self._temperature(cooling, run.progress)
            focus = float(np.quantile(keys.accepted, run.progress**1.5))
            energy = anneal_priorities(
                shop, goal, state, keys, best, self.dice, temperature, focus, iterations
            )
            leader.exchange(energy, keys.accepted)
            self._offer(run, best)

    def _anneal(self, best: Best, temperature: float, iterations: int) -> None:
        shop, goal = self.problem.shop, self.problem.goal
        anneal(shop, goal, self.sequence, self._annealer, best, self.dice, temperature, iterations)

    def _temperature(self, cooling: Cooling, progress: float) -> float:
        return float(self._unit * cooling[0] * (cooling[1] / cooling[0]) ** progress)

    def _offer(self, run: Run, best: Best) -> None:
        if best.cost[0] < run.best.cost:
            run.offer(self.problem.plan(best.option, best.start))

    @cached_property
    def _neighbourhood(self) -> Neighbourhood:
        return new_neighbourhood(self.problem)

    @cached_property
    def _annealer(self) -> Annealer:
        return new_annealer(self.problem, self.sequence)
