"""Jobs for the tests of hiperwater.parallel. Ranks import them, so this module imports little."""

import os
import signal
import time

from hiperwater.errors import SolverError


def census(team, word):
    team.tell("counting")
    return team.gather((team.rank, team.size, team.broadcast(f"{word} from {team.rank}")))


def process_ids(team):
    return team.gather(os.getpid())


def squares(team, count, padding=0):
    def work(number):
        time.sleep(0.002)
        return number * number, team.rank, bytes(padding)

    return team.farm(work, range(count) if team.rank == 0 else (), done=lambda index, result: team.tell(index))


def one_long_task(team, count, folder):
    """Rank 0's task lasts until the other ranks have done all the rest."""

    def work(number):
        deadline = time.monotonic() + 30
        while number == 0 and len(os.listdir(folder)) < count - 1 and time.monotonic() < deadline:
            time.sleep(0.01)
        open(os.path.join(folder, str(number)), "w").close()
        return team.rank

    return team.farm(work, range(count))


def cpu_while_waiting(team, seconds):
    start = time.process_time()
    team.farm(time.sleep, [seconds])
    return team.gather(time.process_time() - start)


def fail(team, rank, how="raise"):
    """One rank fails while the others wait for it."""
    team.tell(team.gather(os.getpid()))
    team.broadcast(None)
    if team.rank == rank:
        if how == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        if how == "unpicklable":
            raise ValueError(lambda: None)
        error = SolverError(f"trouble on {rank}", code=110)
        error.node = "J7"
        raise error
    team.gather(None)
    team.broadcast(None)


def fail_in_farm(team, bad_task):
    return team.farm(lambda number: time.sleep(0.01) or 1 / (number - bad_task), range(10_000))


def wait_for_ever(team):
    team.tell(team.gather(os.getpid()))
    time.sleep(600)


def solve_systems(team, rows, first, second, systems):
    """The solutions by MUMPS of systems on one graph, from every rank, and the ordering."""
    import numpy as np

    from hiperwater.parallel._laplacian import Singular
    from hiperwater.parallel._mumps import MumpsSolver
    from hiperwater.parallel._petsc import load_petsc

    solver, found = MumpsSolver(load_petsc(team), team), []
    solver.analyse(rows, first, second)
    for weight, ground, right_side in systems:
        x = np.array(right_side)
        try:
            solver.factor(weight, ground)
            solver.solve(x)
            found.append(x.tolist())
        except Singular as error:
            found.append(error.args)
    own_rows = solver.direct.matrix.getLocalSize()[0] if rows else 0
    ordering = solver.direct.ordering if rows else None
    solver.close()
    return team.gather(found), team.gather(own_rows), ordering
