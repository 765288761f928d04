"""A crew on a communicator that already exists. Rank 0 is the leader, and takes part in each job.

A rank that fails tells the others, whose next wait then ends. All meet again on the crew's own communicator, and the
error is raised in the leader. Each job has a communicator of its own, so what a failed one leaves half sent does no
harm. Only a rank that stays away, as one inside a blocking call of PETSc's would, makes the others abort MPI.
"""

import os
import pickle
import sys
import time
from array import array
from collections.abc import Callable, Sequence
from typing import Any

from hiperwater.errors import InputError
from hiperwater.parallel._crew import Crew, Listener, Stream, Value, drain, perform, portable
from hiperwater.parallel._mpi import allowed_cores, core_quota, load_mpi
from hiperwater.parallel._team import GATHER_TAG, Stopped, Team, pause

# How long a rank that has failed waits for the others. A program may want to go on; a command only has to end.
PROGRAM_PATIENCE = 120.0
COMMAND_PATIENCE = 3.0


def duplicate(team: Team, listener: Listener = None) -> Team:
    comm, request = team._comm.Idup()
    team._wait(request)
    return Team(comm, listener)


def count_cores(team: Team) -> int:
    """On rank 0: over all hosts, the ranks that can run at once."""
    hosts: dict[str, list[tuple[set[int], int]]] = {}
    for host, cores, quota in team.gather((os.uname().nodename, allowed_cores(), core_quota())):
        hosts.setdefault(host, []).append((cores, quota))
    return sum(
        min(len(ranks), len(set().union(*(cores for cores, _ in ranks))), ranks[0][1]) for ranks in hosts.values()
    )


class JoinedCrew(Crew):
    def __init__(self, comm: Any, patience: float) -> None:
        own, request = comm.Idup()
        start = time.perf_counter()
        while not request.Test():
            pause(time.perf_counter() - start)
        self._team = Team(own)
        self._patience = patience
        self._in_job = False
        self.size = own.size
        self._cores = count_cores(self._team)

    def _stream(self, function: Callable[..., Any], arguments: Sequence[object], progress: Listener = None) -> Stream:
        job = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        self._in_job = True
        self._team.broadcast(job)
        return (yield from self._take_part(lambda: (function, arguments), progress))

    def _take_part(self, job: Callable[[], tuple[Callable[..., Any], Sequence[object]]], progress: Listener) -> Stream:
        team = duplicate(self._team, progress)
        result, error = None, None
        try:
            result = yield from perform(team, *job())
        except Stopped:
            pass
        except BaseException as own:
            error = own
            team._announce_failure()
        first = self._first_to_fail(error)
        self._in_job = False
        if first == self.size:
            team._release()
            return result
        team._abandon()
        if team.rank == 0:
            raise error or self._team._receive(first, GATHER_TAG)
        if error and team.rank == first:
            self._team._send(portable(error, first), 0, GATHER_TAG)
        return None

    def _first_to_fail(self, error: BaseException | None) -> int:
        """The least rank that has an error, or the number of ranks."""
        team, mpi = self._team, load_mpi()
        first = array("i", [team.rank if error else team.size])
        request = team._comm.Iallreduce(mpi.IN_PLACE, first, mpi.MIN)
        # Ranks that fail together do not all speak: the first aborts while the others are still waiting.
        deadline = time.monotonic() + self._patience + min(team.rank, 10)
        team._until(lambda: request.Test() or (error is not None and time.monotonic() > deadline))
        if request:
            self._abort(error)
        return first[0]

    def _abort(self, error: BaseException | None) -> None:
        if error is not None:
            print(f"error: rank {self._team.rank}: {str(error) or type(error).__name__}", file=sys.stderr, flush=True)
        self._team._comm.Abort(1)

    def _serve(self) -> BaseException | None:
        """Takes part in the leader's jobs, and returns the error with which it ends, if any."""
        while isinstance(message := self._team.broadcast(None), bytes):
            drain(self._take_part(lambda: pickle.loads(message), None))
        self._team._release()
        return message

    def _dismiss(self, error: BaseException | None) -> None:
        if self._in_job:  # Ctrl-C came as the ranks were meeting, so they are out of step
            self._abort(error)
        self._team.broadcast(error and portable(error, 0))
        self._team._release()


def lead_on(comm: Any, body: Callable[[Crew], Value]) -> Value | None:
    if not isinstance(comm, load_mpi().Intracomm) or not comm:
        raise InputError(f"comm must be an mpi4py communicator, not {comm!r}")
    crew = JoinedCrew(comm, PROGRAM_PATIENCE)
    if comm.rank:
        if error := crew._serve():
            raise error
        return None
    try:
        result = body(crew)
    except BaseException as error:
        crew._dismiss(error)
        raise
    crew._dismiss(None)
    return result


def lead_command(world: Any, main: Callable[[Crew | None], int], arguments: list[str]) -> int:
    """Rank 0 alone gives the exit status and hears Ctrl-C, so that there is one message."""
    import signal

    crew = JoinedCrew(world, COMMAND_PATIENCE)
    if crew._team.broadcast(any(other != arguments for other in crew._team.gather(arguments))):
        return main(None)
    if world.rank:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        crew._serve()
        return 0
    try:
        return main(crew)
    finally:
        crew._dismiss(None)
