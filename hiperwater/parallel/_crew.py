"""The leader's side: a crew of ranks that takes jobs, wherever the ranks come from."""

import itertools
import operator
import pickle
import sys
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from hiperwater.errors import InputError, ParallelError
from hiperwater.parallel._mpi import join_world, launched_rank, launched_ranks
from hiperwater.parallel._team import Team

Value = TypeVar("Value")
Listener = Callable[[Any], object] | None
Stream = Generator[Any, None, Any]

MOST_STARTED_RANKS = 4096


def perform(team: Team, function: Callable[..., Any], arguments: Sequence[object]) -> Stream:
    """One rank's part in a job, whether or not the function is a generator."""
    result = function(team, *arguments)
    return (yield from result) if isinstance(result, Generator) else result


def drain(stream: Stream, take: Callable[[Any], object] = lambda item: None) -> Any:
    """What a generator returns."""
    while True:
        try:
            item = next(stream)
        except StopIteration as end:
            return end.value
        take(item)


def portable(error: BaseException, rank: int) -> BaseException:
    """A copy of an error that another process can load, with its traceback as a note."""
    import traceback

    try:
        copy: BaseException = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = ParallelError(f"rank {rank} failed: {type(error).__name__}: {error}")
    copy.add_note(f"On rank {rank}:\n{''.join(traceback.format_tb(error.__traceback__))}".rstrip())
    return copy


class Crew:
    """Ranks that take jobs from the leader, one job at a time. This base class is the leader working alone."""

    size: int = 1
    _cores: int = 1  # how many of the ranks can run at once
    _apart = False  # whether rank 0 is another process, whose streams must yield lists of byte strings

    def run(self, function: Callable[..., Value], /, *arguments: object, progress: Listener = None) -> Value:
        """Calls `function(team, *arguments)` on every rank, and returns what it returns on rank 0.

        The function and the arguments must pickle. An error on any rank ends the job on all, and is raised here.
        `progress` is called here with whatever rank 0 passes to `Team.tell`.
        """
        result: Value = drain(self._stream(function, arguments, progress))
        return result

    def _stream(self, function: Callable[..., Any], arguments: Sequence[object], progress: Listener = None) -> Stream:
        """As `run`, and yields what the function yields on rank 0. Closing the stream ends the job."""
        return perform(Team(None, progress), function, arguments)


def count_ranks(ranks: Any) -> int:
    try:
        count = operator.index(ranks)
    except TypeError:
        count = 0
    if isinstance(ranks, bool) or not 1 <= count <= MOST_STARTED_RANKS:
        raise InputError(f"the number of ranks must be a whole number from 1 to {MOST_STARTED_RANKS}, not {ranks!r}")
    return count


def lead(body: Callable[[Crew], Value], /, *, ranks: int | Crew | None = None, comm: Any = None) -> Value | None:
    """Calls `body` with a crew, which lasts until it returns.

    With `ranks`, that many are started on this machine at the first job; one rank needs no MPI. With an mpi4py
    communicator, all its ranks call this function: rank 0 runs `body`, and the others serve it, then return None or
    raise its error.
    """
    if comm is not None:
        if ranks is not None:
            raise InputError("give ranks or comm, not both")
        from hiperwater.parallel._joined import lead_on

        return lead_on(comm, body)
    if isinstance(ranks, Crew):
        return body(ranks)
    if ranks is None or count_ranks(ranks) == 1:
        return body(Crew())
    from hiperwater.parallel._launch import LaunchedCrew

    with LaunchedCrew(count_ranks(ranks)) as crew:
        return body(crew)


def run(
    function: Callable[..., Value],
    /,
    *arguments: object,
    ranks: int | Crew | None = None,
    comm: Any = None,
    progress: Listener = None,
) -> Value | None:
    """One job: `Crew.run` inside `lead`. With a communicator, only rank 0's function and arguments count."""
    return lead(lambda crew: crew.run(function, *arguments, progress=progress), ranks=ranks, comm=comm)


def command(main: Callable[[Crew | None], int], arguments: Sequence[str] | None = None) -> int:
    """Runs a command's `main`, which reports its own errors, and returns its exit status.

    Under mpiexec or srun, only rank 0 runs it, with the crew of all ranks. Otherwise it gets None, as it does
    on every rank if the arguments hold `--np 1` or differ between the ranks.
    """
    words = list(sys.argv[1:] if arguments is None else arguments)
    alone = "--np=1" in words or ("--np", "1") in itertools.pairwise(words)
    if alone or launched_ranks() == 1:
        return main(None)
    from hiperwater.parallel._joined import lead_command

    try:
        world = join_world(launched_ranks())
    except ParallelError as error:
        if launched_rank():
            return 0  # a failure here could end rank 0 before it has said why
        print(f"error: {error}. For a serial run in each task, give --np 1", file=sys.stderr)
        return 1
    return lead_command(world, main, words)
