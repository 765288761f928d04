"""Time-parallel hydraulics: the ranks of a team take blocks of consecutive steps in turn.

Even with no tank a step depends on the one before, whose flows and statuses are its first guess, and with a loose
ACCURACY that shows in the answer. So the first rank holds the true state, and the others only speculate. Each starts
a few steps before its block, which is usually enough for the guess to be forgotten, and saves its state at some
seams early in the block. The first rank takes over the block from the first seam at which that state matches its own,
and solves the steps before that itself. If none matches it solves them all: a model's memory costs time, never
accuracy.
"""

import itertools
import math
import pickle
from collections.abc import Iterator
from typing import Any, NamedTuple

from hiperwater._core import Hydraulics
from hiperwater._run.job import Needs
from hiperwater._run.sources import ReportClock, SolverSource
from hiperwater._snapshot import Snapshot
from hiperwater.errors import SolverError
from hiperwater.parallel import _seam
from hiperwater.parallel._steps import pack_steps, unpack_steps
from hiperwater.parallel._team import SEAM_TAG, Team

LEAD_IN_STEPS = 3
SEAM_STEPS = (3, 12, 48)  # into a block, after the seam at its start

# A rank holds the results of a block until the first rank comes to it.
BLOCK_BYTES = 128 << 20
SHORTEST_BLOCK, LONGEST_BLOCK = 8, 4096


class Seam(NamedTuple):
    """A state between two steps, with the totals since the seam before it, and the batches that hold those steps."""

    solved: int  # the time of the last solve
    time: int  # of the next
    state: bytes
    batches: int


class TimeBlocks(SolverSource):
    """A source on a team's first rank. The others call `assist` with the same needs."""

    def __init__(self, team: Team, solver: Hydraulics) -> None:
        super().__init__(solver)
        self.team = team
        self.step: int = solver.model.option("hydraulic_step")
        self.is_due = ReportClock(solver.model).is_due
        self.solved = -1
        self.ended = False
        self.adopted_steps = 0

    def edges(self, needs: Needs) -> list[float]:
        """The times at which blocks start, and infinity."""
        model, ranks = self.solver.model, self.team.size
        size = Snapshot(model).packed_size
        reported_share = min(self.step / model.option("report_step"), 1)
        step_bytes = size(needs.always) + reported_share * size(needs.reported & ~needs.always)
        longest = min(max(BLOCK_BYTES // step_bytes, SHORTEST_BLOCK), LONGEST_BLOCK)
        steps = model.option("duration") // self.step + 1
        count = min(ranks * math.ceil(steps / (ranks * longest)), steps)
        return [*(block * steps // count * self.step for block in range(count)), math.inf]

    def solve_until(self, end: float, needs: Needs) -> Iterator[Snapshot]:
        solver = self.solver
        while not self.ended and (time := solver.time) < end:
            due = self.is_due(time)
            snapshot = solver.step(needs.always | needs.reported if due else needs.always)
            snapshot.reported = due
            self.solved, self.ended = time, not snapshot.step
            yield snapshot

    # The first rank

    def steps(self, needs: Needs) -> Iterator[Snapshot]:
        team = self.team
        self.other = self.solver.share()
        self.received = Snapshot(self.solver.model)
        for solver in (self.solver, self.other):
            solver.listen(needs.listen)
            solver.start()
        for block, end in enumerate(self.edges(needs)[1:]):
            if block % team.size and not self.ended:
                yield from self.take_over(block % team.size, needs)
            yield from self.solve_until(end, needs)
        for rank in range(1, team.size):
            team._send(None, rank, SEAM_TAG)
            while (seams := team._receive(rank, SEAM_TAG)) is not None:
                self.discard(rank, sum(seam.batches for seam in seams))

    def take_over(self, rank: int, needs: Needs) -> Iterator[Snapshot]:
        joined = False
        for start, end in itertools.pairwise(self.team._receive(rank, SEAM_TAG)):
            if not joined:
                yield from self.solve_until(start.time, needs)
                self.other.restore_state(start.state)
                joined = not self.ended and start.solved == self.solved and _seam.matches(self.solver, self.other)
            if not joined:
                self.discard(rank, end.batches)
                continue
            batches = (self.team._receive_bytes(rank, SEAM_TAG) for _ in range(end.batches))
            for snapshot in unpack_steps(self.received, batches):
                self.is_due(snapshot.time)
                self.solved, self.ended = snapshot.time, not snapshot.step
                self.adopted_steps += 1
                yield snapshot
            self.other.restore_state(end.state)
            _seam.add_totals(self.other, self.solver)
            self.solver, self.other = self.other, self.solver

    def discard(self, rank: int, batches: int) -> None:
        for _ in range(batches):
            self.team._receive_bytes(rank, SEAM_TAG)

    # The others

    def assist(self, needs: Needs) -> None:
        team = self.team
        self.solver.listen(needs.listen)
        self.solver.start()
        sending: list[Any] = []
        for start, end in itertools.islice(itertools.pairwise(self.edges(needs)), team.rank, None, team.size):
            seams, batches = self.speculate(int(start), end, needs)
            team._wait_all(sending)
            if self.is_dismissed():
                break
            messages = (pickle.dumps(seams, pickle.HIGHEST_PROTOCOL), *batches)
            sending = [request for data in messages for request in team._post(data, 0, SEAM_TAG, until_received=True)]
        team._wait_all(sending)
        team._receive(0, SEAM_TAG)
        team._send(None, 0, SEAM_TAG)

    def is_dismissed(self) -> bool:
        self.team._check()
        return bool(self.team._comm.Iprobe(0, SEAM_TAG))

    def speculate(self, start: int, end: float, needs: Needs) -> tuple[list[Seam], list[bytes]]:
        """As much of a block as can be solved. The first rank meets any error itself, if it is real."""
        solver = self.solver
        seams: list[Seam] = []
        batches: list[bytes] = []
        try:
            self.lead_in(start)
            seams.append(Seam(self.solved, solver.time, solver.save_state(), 0))
            for limit in (*(start + steps * self.step for steps in SEAM_STEPS), math.inf):
                _seam.clear_totals(solver)
                first, packed = solver.time, []
                for batch in pack_steps(self.solve_until(min(limit, end), needs), needs):
                    packed.append(b"".join(batch))
                    if self.is_dismissed():
                        return [], []
                # A span in which no time passes would be counted as a run of one instant.
                if packed and not (self.ended and self.solved == first):
                    seams.append(Seam(self.solved, solver.time, solver.save_state(), len(packed)))
                    batches += packed
        except SolverError:
            self.ended = True
        return seams, batches

    def lead_in(self, start: int) -> None:
        solver = self.solver
        if self.ended:
            solver.start()
        solver.set_time(max(start - LEAD_IN_STEPS * self.step, 0))
        self.ended = False
        while not self.ended and (time := solver.time) < start:
            self.solved, self.ended = time, not solver.step(0).step
        while self.is_due(self.solved):
            pass
