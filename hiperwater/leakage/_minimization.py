"""The whole minimisation: the reference run, the work that ranks share, and the replays that decide."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hiperwater._model import Model
from hiperwater._progress import Progress
from hiperwater._text import listed
from hiperwater.leakage._arrays import Mask
from hiperwater.leakage._case import Case
from hiperwater.leakage._controllers import Controlled, plan_controllers
from hiperwater.leakage._losses import accuracies, tightened
from hiperwater.leakage._period import Choice
from hiperwater.leakage._reference import Reference
from hiperwater.leakage._replay import Instant, run_unchanged
from hiperwater.leakage._schedule import Outcome, batches, plan_batch, replay_schedule
from hiperwater.leakage._steady import Workshop
from hiperwater.parallel import Crew, Team

_FARM_SHARE = 0.8  # of a pass, on the progress bar


class Findings(NamedTuple):
    case: Case
    reference: Reference
    schedule: Outcome
    guarded: Mask
    controllers: tuple[Controlled, Controlled] | None


def prepare(model: Model, build: Callable[[Model], Case]) -> tuple[Case, Reference]:
    """The case at the tightest accuracy that its steps reach."""
    attempts = []
    for accuracy in accuracies(model):
        case = build(tightened(model, accuracy))
        attempts.append((case, run_unchanged(case)))
        if not attempts[-1][1].unbalanced:
            break
    case, record = min(attempts, key=lambda attempt: attempt[1].unbalanced)
    return case, Reference(case, record)


def _share_work(team: Team, case: Case, reference: Reference, guarded: Mask, with_controllers: bool) -> list[Any]:
    """The controllers are the longest task, so they go first."""
    workshop = Workshop(case, reference.mean_leakage)
    runs = batches(case, reference)
    finished = iter(range(1, len(runs) + 2))

    def work(task: int) -> list[Choice] | tuple[Controlled, Controlled]:
        return (
            plan_controllers(workshop, reference) if task < 0 else plan_batch(workshop, reference, guarded, runs[task])
        )

    tasks = range(-with_controllers, len(runs))
    return team.farm(work, tasks, done=lambda *_: team.tell(next(finished) / len(tasks)))


def minimise(case: Case, reference: Reference, crew: Crew, with_controllers: bool, progress: Progress) -> Findings:
    """Plans with no thought for tanks, and then again with guards on those that the replay shows to need one."""
    workshop = Workshop(case, reference.mean_leakage)
    guarded: Mask = np.zeros(len(case.tanks), np.bool_)
    controllers = None
    while True:
        wanted = with_controllers and controllers is None
        results = crew.run(
            _share_work, case, reference, guarded, wanted, progress=lambda part: progress(_FARM_SHARE * part)
        )
        controllers = results.pop(0) if wanted else controllers
        choices = [choice for batch in results for choice in batch]
        outcome = replay_schedule(
            workshop, reference, guarded, choices, lambda part: progress(_FARM_SHARE + (1 - _FARM_SHARE) * part)
        )
        drained = reference.drained(outcome.record)
        if guarded.all() or not (drained.any() or len(reference.shortfalls(outcome.record))):
            return Findings(case, reference, outcome, guarded, controllers)
        # With a tank guarded the load may move to another, so the second failure guards them all.
        guarded = drained if drained.any() and not guarded.any() else np.ones_like(guarded)
