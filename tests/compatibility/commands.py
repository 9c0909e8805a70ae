"""A script written for the release's command line. It prints, as JSON, what each command gave.

Its argument is a folder to work in. The commands share a process, which saves most of their time.
"""

import json
import os
import shlex
import shutil
import sys
from pathlib import Path

from click.testing import CliRunner

from batchplan.cli.group import group
from tests.compatibility.site import READER, ROOT
from tests.compatibility.stored import STORED, content_of, edit_report

# What a command writes is named out…, and JOB is the id that the last `jobs submit` printed.
SCRIPT = """
template example.xlsx
check example.xlsx
template plant.xlsx
convert plant.xlsx out.xlsx
convert tables.zip out.json --decimal comma --dates day-first
convert plant.json out --decimal comma
convert plant.json out.json --commit edited.xlsx
BATCHPLAN_MAX_MESSAGE_BYTES=100 convert plant.json out.json
generate 2.2 out.json --seed 3 --items 6 --periods 2 --reactors 2 --materials 2 --slack 0.1
solve plant.xlsx --target-gap 0 --deadline 100 --out out.json
solve tables --method mip --textbook --seed 7 --threads 1 --target-gap 0 --json
solve plant.json --start-plan edited-plan.json --change-cost 9000 --target-gap 0 --out out.json
solve short.json --deadline 100
solve farm.json --method mip --textbook --deadline 0.1
solve week-15.json --method forward --deadline 1e9
BATCHPLAN_TOKEN=unknown solve plant.json
solve plant.json --token-file reader
check plant.xlsx --token-file reader
check plant.xlsx edited.xlsx --out out.json
check plant.json plan.json --runs-only --json
check plant.json broken.csv
check short.json plan.json
explain plant.json plan.json
explain plant.json plan.json --item Schlämme --json
compare plant.json plan.json edited.xlsx
compare plant.json orders.csv edited-plan.json --json
roll plant.json plan.json out.json --periods 2 --out-plan out-plan.json
roll plant.xlsx plan.json out.json --extend week-15.json
export plant.xlsx plan.json out.xlsx
export plant.xlsx plan.json out.xml
export plant.xlsx edited.xlsx out.csv --previous orders.csv
export plant.xlsx plan.json out.csv --by-batch --previous edited-plan.json --decimal comma
export plant.json broken.csv out.csv
jobs submit plant.xlsx --target-gap 0 --label site=north --request-id week-12
jobs watch JOB --out out.json
jobs watch JOB --json
jobs get JOB --out out.json
jobs list --label site=north
jobs list --label site=north --state finished --limit 1 --json
jobs stop JOB --json
jobs delete JOB
jobs get JOB
"""


def run(line, job=""):
    words = shlex.split(line.replace("JOB", job))
    variables = dict([words.pop(0).split("=")]) if "=" in words[0] else {}
    return CliRunner().invoke(group, words, env=variables, catch_exceptions=False)


def take_output():
    """What the last command wrote, which is then removed."""
    paths = [*Path().glob("out/*"), *Path().glob("out*.*")]
    written = {str(path): content_of(path.name, path.read_bytes()) for path in paths}
    for path in paths:
        path.unlink()
    return written


def answers():
    found, job = {}, ""
    for line in SCRIPT.strip().splitlines():
        result = run(line, job)
        if line.startswith("jobs submit"):
            job = result.stdout.strip()
        found[line] = {"status": result.exit_code, "wrote": take_output()}
        if "--json" in line:
            *_, found[line]["printed"] = map(json.loads, result.stdout.splitlines())
    return found


if __name__ == "__main__":
    os.chdir(shutil.copytree(STORED, sys.argv[1]))
    edit_report("report.xlsx", "edited.xlsx")
    shutil.copyfile(ROOT / "examples/farm-1.json", "farm.json")
    Path("broken.csv").write_text("process,period,batches\nCOOK,W12,9\n")
    Path("reader").write_text(READER)
    print(json.dumps(answers()))
