"""Writes a problem in other units. Its best plans stay the same, and costs scale with the money.

python scripts/rescale.py IN OUT --quantity 1000 --money 0.001      kilograms, and thousands
"""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from batchplan.errors import BatchplanError
from batchplan.files import read_problem, write_problem
from batchplan.v1.problem_pb2 import Problem


def rescaled(original: Problem, quantity: float = 1, money: float = 1, hours: float = 1) -> Problem:
    """A copy in which every amount of each kind is multiplied by that kind's factor."""
    problem = Problem()
    problem.CopyFrom(original)
    items, materials, processes = problem.items, problem.materials, problem.processes

    _scale(items, quantity, "demand", "receipts", "initial_stock", "initial_backlog")
    _scale(items, quantity, "max_stock", "safety_stock", "max_disposal")
    _scale([lot for item in items for lot in item.initial_lots], quantity, "quantity")
    _scale(materials, quantity, "supply", "initial_stock", "max_stock")
    _scale(problem.tanks, quantity, "capacity")
    _scale(processes, quantity, "batch_size", "materials", "components", "co_products")
    _scale(problem.baseline, quantity, "quantity")

    _scale(items, money / quantity, "price", "holding_cost", "disposal_cost", "lost_sale_cost")
    _scale(items, money / quantity, "backlog_cost", "final_backlog_cost", "safety_stock_cost")
    _scale(materials, money / quantity, "cost")
    _scale([problem], money, "change_cost")
    _scale(problem.tanks, money, "changeover_cost")
    _scale(processes, money, "batch_cost")
    _scale(problem.setups, money, "cost")

    _scale(problem.reactors, hours, "hours", "overtime_hours")
    _scale([*processes, *problem.setups], hours, "reactor_hours")
    _scale(problem.reactors, money / hours, "overtime_cost")
    return problem


def _scale(messages: Iterable[Any], factor: float, *fields: str) -> None:
    def scaled(number: float) -> float:
        return float(f"{number * factor:.15g}")  # 16.1 t is 16100 kg, not 16100.000000000002

    for message in messages:
        for field, value in message.ListFields():
            if field.name not in fields:
                continue
            if isinstance(value, float):
                setattr(message, field.name, scaled(value))
            elif field.message_type:
                value.update({key: scaled(amount) for key, amount in value.items()})
            else:
                value[:] = [scaled(number) for number in value]


@click.command(help=__doc__)
@click.argument("source", type=click.Path(path_type=Path))
@click.argument("target", type=click.Path(path_type=Path))
@click.option("--quantity", default=1.0, help="Multiplies amounts of items and materials.")
@click.option("--money", default=1.0, help="Multiplies amounts of money.")
@click.option("--hours", default=1.0, help="Multiplies reactor time.")
def main(source: Path, target: Path, **factors: float) -> None:
    if not all(0 < factor < math.inf for factor in factors.values()):
        raise click.UsageError("each factor must be finite and above 0")
    try:
        problem = rescaled(read_problem(source), **factors)
        target.parent.mkdir(parents=True, exist_ok=True)
        write_problem(target, problem)
    except (BatchplanError, OSError) as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
