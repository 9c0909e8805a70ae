"""batchplan template"""

from pathlib import Path

import click

from batchplan import files
from batchplan.cli.terminal import printable
from batchplan.files.options import DecimalMark
from batchplan.files.template import template_problem


@click.command("template")
@click.argument("out", type=click.Path(path_type=Path), default="template.xlsx")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark in CSV.")
@click.option("--force", is_flag=True, help="Replace OUT if it exists.")
def command(out: Path, decimal: DecimalMark | None, force: bool) -> None:
    """Write a small filled workbook, with a note on each column, to make your own from.

    OUT is template.xlsx unless given. It may also be a .json file, or a folder for CSV files.
    """
    occupied = any(out.iterdir()) if out.is_dir() else out.is_file() and out.stat().st_size
    if occupied and not force:
        raise click.UsageError(f"{printable(str(out))} exists. Give another name, or --force.")
    files.write_problem(out, template_problem(), decimal=decimal)
    click.echo(f"Wrote {printable(str(out))}. To plan it, give it to batchplan solve.", err=True)
