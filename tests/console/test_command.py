"""batchplan console"""

import json
import signal
import subprocess
from types import SimpleNamespace

import psutil
import pytest
from playwright.sync_api import expect

from tests.console.plant import small_plant
from tests.servers import COMMAND, environment, is_gone, wait_until


@pytest.mark.slow
def test_it_opens_the_files_job_and_leaves_nothing_behind(new_operator, tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(small_plant()))
    (scratch := tmp_path / "scratch").mkdir()
    opened = tmp_path / "opened"
    settings = {"BROWSER": f"sh -c 'echo \"$0\" > {opened}' %s", "TMPDIR": str(scratch)}
    arguments = [*COMMAND, "console", tmp_path / "plant.json"]
    with subprocess.Popen(arguments, env=environment(settings), stdout=subprocess.PIPE) as process:
        try:
            link = process.stdout.readline().decode().strip()
            wait_until(lambda: opened.exists() and opened.read_text().strip() == link)
            operator = new_operator(SimpleNamespace(http=link.partition("/#")[0]))
            operator.page.goto(link)
            expect(operator.cost).to_have_text("336 EUR")
            operator.page.close()
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()
    wait_until(lambda: all(map(is_gone, children)))
    assert list(scratch.rglob("*.sqlite*")) == []


@pytest.mark.slow
def test_a_problem_with_a_fault_is_refused(batchplan, tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps({**small_plant(), "holding_rate": -1}))
    result = batchplan("console", tmp_path / "plant.json", "--no-browser")
    assert (result.returncode, result.stdout) == (2, "")
    assert "holding_rate" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_missing_file_is_named_before_a_server_starts(batchplan, tmp_path):
    result = batchplan("console", tmp_path / "missing.json")
    assert result.returncode == 2
    assert "missing.json" in result.stderr
    assert "Starting" not in result.stderr
