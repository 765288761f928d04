"""Runs work on several MPI ranks. Nothing here imports MPI until ranks are needed.

None of this is public: users give `ranks=` or `comm=`, and the rest is for hiperwater's own drivers.

One process leads: the caller, or rank 0 of a communicator. It holds the inputs and the results, and hands jobs to a
crew of ranks. A job is a module-level function, which every rank calls with its `Team`:

    def job(team, model, tasks):
        solver = open_solver(model)
        return team.farm(solver.solve, tasks, done=lambda index, result: team.tell(index))

    results = parallel.run(job, model, tasks, ranks=4, progress=print)
"""

from hiperwater.parallel._crew import Crew as Crew
from hiperwater.parallel._crew import command as command
from hiperwater.parallel._crew import lead as lead
from hiperwater.parallel._crew import run as run
from hiperwater.parallel._team import Team as Team

__all__: list[str] = []
