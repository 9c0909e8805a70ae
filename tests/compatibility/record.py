"""Writes today's files and answers into STORED: `python -m tests.compatibility.record`.

It needs INPUTS there. Run it once for each release, with that release's code.
"""

import json
import os
import shutil
import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from batchplan import Client, Tls, files
from batchplan.v1.jobs_pb2 import GetJobRequest, SubmitJobRequest, WatchJobRequest
from tests.compatibility import names
from tests.compatibility.commands import run
from tests.compatibility.site import OPERATOR, http_client, pem_files, run_program, start_site
from tests.compatibility.stored import STORED, edit_report, stored

INPUTS = "plant.json", "short.json", "week-15.json"


def command(line):
    result = run(line)
    assert result.exit_code == 0, (line, result.output)


def write_files(scratch):
    for name in INPUTS:
        command(f"convert {name} {name}")
    command("convert plant.json plant.xlsx")
    command("convert plant.json tables")
    command(f"convert plant.json {scratch}/tables --decimal comma")
    shutil.make_archive("tables", "zip", scratch / "tables")
    command("solve plant.json --target-gap 0 --out plan.json")
    command("export plant.json plan.json report.xlsx")
    command("export plant.json plan.json schedule.xml")
    edit_report("report.xlsx", scratch / "edited.xlsx")
    files.write_plan("edited-runs.json", files.read_plan(scratch / "edited.xlsx"))
    command("check plant.json edited-runs.json --out edited-plan.json")
    write_orders("plant.json", "plan.json", "orders")

    # Runs with two firm orders, with one that has no id, and with both kinds.
    problem = files.read_problem("plant.json")
    problem.commitments.add(id="1000420", process="MIX/V", period="W13", batches=2)
    problem.commitments.add(process="MIX/V", period="W13", batches=2)
    problem.commitments.add(process="MIX/P", period="W12", batches=4)
    problem.commitments.add(id="1000421", process="COOK", period="W12", batches=1)
    problem.commitments.add(process="COOK", period="W12", batches=2)
    for number, commitment in enumerate(problem.commitments):
        commitment.attributes["Order"] = f"{number:04}"
    files.write_problem("firm.json", problem)
    command("check firm.json plan.json --out firm-plan.json")
    write_orders("firm.json", "firm-plan.json", "firm-orders")


def write_orders(problem, plan, stem):
    command(f"export {problem} {plan} {stem}.csv")
    command(f"export {problem} {plan} {stem}-by-batch.csv --by-batch --decimal comma")


def write_job(server, variables, database):
    request = {"problem": stored("plant.json"), "start_plan": stored("edited-plan.json")}
    request |= {"method": "METHOD_MIP", "textbook": True, "seed": 7, "threads": 1}
    request |= {"deadline": "100s", "target_gap": 0}
    submission = {"request": request, "request_id": "stored", "labels": {"kept": "für immer"}}
    with Client(server.address, token=OPERATOR, tls=Tls(**pem_files(variables))) as client:
        job = client.submit_job(files.from_json(json.dumps(submission), SubmitJobRequest)).job
        list(client.watch_job(WatchJobRequest(id=job.id)))
        whole = client.get_job(GetJobRequest(id=job.id, include_request=True))
    write("job.json", json.loads(files.to_json(whole)))
    Path("jobs.db").unlink(missing_ok=True)
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("VACUUM INTO 'jobs.db'")


def write(name, answers):
    """A line for each."""
    lines = [json.dumps({key: value}, ensure_ascii=False)[1:-1] for key, value in answers.items()]
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main(scratch):
    server, variables = start_site(scratch)
    os.environ.update(variables)
    try:
        with http_client(variables) as http, http_client(variables, token=None) as stranger:
            write("answers/metrics.json", names.metrics(http))
            write("answers/pages.json", {"token": names.pages(http), "none": names.pages(stranger)})
        write("answers/flags.json", names.commands())
        write("answers/python.json", names.python_names())
        write("answers/fields.json", {"fields": names.fields()})
        write_files(scratch)
        write_job(server, variables, scratch / "jobs.sqlite")
        write("answers/calls.json", run_program("calls", "plain", env=variables))
        write("answers/commands.json", run_program("commands", scratch / "work", env=variables))
    finally:
        server.stop()


if __name__ == "__main__":
    if (STORED / "answers").exists():
        raise SystemExit(f"{STORED.name} has been recorded. A new release needs a new folder.")
    with tempfile.TemporaryDirectory() as folder, chdir(STORED):
        main(Path(folder))
