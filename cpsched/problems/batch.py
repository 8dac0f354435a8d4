"""Machines that run several jobs of one family at once; docs/batch.md defines the problem."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from cpsched.errors import Fault, Place, unknown
from cpsched.problems.instance import (
    BaseJob,
    BaseMachine,
    Instance,
    PlacedTime,
    Setups,
    repeated_ids,
    setup_times,
)
from cpsched.problems.numbers import Positive
from cpsched.problems.record import Id, Record


class BatchMachine(BaseMachine):
    """Holds jobs whose sizes add up to `capacity`, and may be set up for a `family` at first."""

    capacity: Positive
    family: Id | None = None


class BatchFamily(Record):
    """A recipe. Its batches take `duration`, however full they are."""

    id: Id
    # Not 0, since a batch is known by its machine and start.
    duration: Positive


class BatchJob(BaseJob):
    """Takes up `size` of a machine's capacity."""

    family: Id
    size: Positive = 1


class BatchShop(Instance):
    """Jobs that each need one run, in a batch of their own family, on one of the machines."""

    kind: Literal["batch"] = "batch"
    objective: str = "total-tardiness"
    machines: tuple[BatchMachine, ...] = Field(min_length=1)
    families: tuple[BatchFamily, ...] = Field(min_length=1)
    setups: Setups = 0
    jobs: tuple[BatchJob, ...] = Field(min_length=1)

    def counts(self) -> dict[str, int]:
        return {
            "jobs": len(self.jobs),
            "families": len(self.families),
            "machines": len(self.machines),
        }

    def times(self) -> Iterator[PlacedTime]:
        yield from super().times()
        yield from setup_times(self.setups)
        for index, family in enumerate(self.families):
            yield ("families", index, "duration"), family.duration

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from repeated_ids(("families",), self.families)
        families = dict.fromkeys(family.id for family in self.families)
        for place, name in self._named_families():
            if name not in families:
                yield Fault(place, unknown("family", name, families))
        largest = max(machine.capacity for machine in self.machines)
        for index, job in enumerate(self.jobs):
            if job.size > largest:
                cause = f"{job.size} fits no machine; the largest capacity is {largest}"
                yield Fault(("jobs", index, "size"), cause)

    def _named_families(self) -> Iterator[tuple[Place, str]]:
        for index, machine in enumerate(self.machines):
            if machine.family is not None:
                yield ("machines", index, "family"), machine.family
        for source, row in self.setups.items() if isinstance(self.setups, dict) else ():
            yield ("setups",), source
            yield from ((("setups", source), target) for target in row)
        for index, job in enumerate(self.jobs):
            yield ("jobs", index, "family"), job.family


INSTANCE = BatchShop
