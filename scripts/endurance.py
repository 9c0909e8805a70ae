"""Checks that many solves leave a server's memory, threads, files and processes flat.

Starts a server on loopback. Of its solves, some are read to the end, some cancelled at a random
moment, some stalled, and some refused. Exits with 1 if anything grew or failed.
"""

import argparse
import contextlib
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import psutil
from serving import running_server

from batchplan import Client
from batchplan.errors import BusyError, InvalidInputError
from batchplan.files import read_problem
from batchplan.v1.problem_pb2 import Problem
from batchplan.v1.solve_pb2 import STOP_REASON_WORKER_FAILURE, SolveRequest

PLANT = Path(__file__).resolve().parent.parent / "examples" / "farm-1.json"
CALLERS = 2
ROUNDS = 10
WARM_ROUNDS = 2  # caches and pools fill during these


class Footprint(NamedTuple):
    """Of the server and all its descendants."""

    megabytes: float
    threads: int
    files: int
    processes: int


# Allocators and gRPC's pool of threads breathe a little.
SLACK = Footprint(megabytes=30, threads=4, files=2, processes=0)


def footprint(server: psutil.Process) -> Footprint:
    family = [server, *server.children(recursive=True)]
    return Footprint(
        megabytes=round(sum(process.memory_info().rss for process in family) / 2**20, 1),
        threads=sum(process.num_threads() for process in family),
        files=sum(process.num_fds() for process in family),
        processes=len(family),
    )


def call(address: str, problem: Problem, deadline: float, seed: int) -> str:
    """One caller, on a connection of its own. Returns what it did."""
    dice = random.Random(seed)
    habit = dice.choices(
        ["read", "cancel", "stall", "stall and leave", "refused"], [3, 3, 1, 1, 1]
    )[0]
    request = SolveRequest(problem=problem, seed=seed, threads=-1 if habit == "refused" else 0)
    request.deadline.FromMilliseconds(round(deadline * 1000))
    with Client(address) as client, contextlib.closing(client.solve(request)) as responses:
        try:
            last = next(responses)
        except InvalidInputError:
            return "refused"
        except BusyError:
            return "busy"
        if habit == "cancel":
            time.sleep(dice.uniform(0, deadline))
            return habit
        if habit != "read":
            time.sleep(1.5 * deadline)
        if habit == "stall and leave":
            return habit
        *_, last = last, *responses
    sound = last.HasField("summary") and last.summary.stop_reason != STOP_REASON_WORKER_FAILURE
    return habit if sound else "FAILED"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solves", type=int, default=500)
    parser.add_argument("--deadline", type=float, default=1.0, help="of each solve, in seconds")
    parser.add_argument("--problem", type=Path, default=PLANT)
    options = parser.parse_args()
    problem = read_problem(options.problem)
    habits: Counter[str] = Counter()
    footprints = []
    with (
        running_server(CALLERS, threads=2) as (server, address, _),
        ThreadPoolExecutor(CALLERS) as callers,
    ):
        print(*(f"{name:>10}" for name in ("solves", *Footprint._fields)))
        for done in range(1, ROUNDS + 1):
            seeds = range(habits.total(), options.solves * done // ROUNDS)
            habits.update(callers.map(lambda n: call(address, problem, options.deadline, n), seeds))
            time.sleep(1)  # the last connections close
            footprints.append(footprint(server))
            print(*(f"{value:>10}" for value in (habits.total(), *footprints[-1])), flush=True)
    print(", ".join(f"{count} {habit}" for habit, count in habits.most_common()))
    figures = zip(
        Footprint._fields, footprints[WARM_ROUNDS - 1], footprints[-1], SLACK, strict=True
    )
    grown = [name for name, first, last, slack in figures if last > first + slack]
    print(f"Grew: {', '.join(grown)}." if grown else "All flat.")
    return int(bool(grown or habits["FAILED"]))


if __name__ == "__main__":
    sys.exit(main())
