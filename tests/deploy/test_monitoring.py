"""The alerts under promtool, and a real Prometheus that scrapes a real server."""

import json
import re
import shutil
from pathlib import Path

import httpx
import pytest
import yaml

from batchplan.v1.solve_pb2 import SolveRequest
from tests.deploy.support import K8S, ROOT, alert_rules, answers, free_ports, run, running, wait_for
from tests.plants import case
from tests.programs import need

ALERT_TESTS = Path(__file__).with_name("alerts.yaml")
ALERTS = [rule for group in alert_rules()["groups"] for rule in group["rules"]]
PANELS = json.loads((K8S / "monitoring/dashboard.json").read_text(encoding="utf-8"))["panels"]
QUERIES = [
    re.sub(r"\$__\w+", "5m", target["expr"]).replace("$namespace", ".*")
    for panel in PANELS
    for target in panel["targets"]
]


@pytest.mark.slow
def test_promtool_passes_the_alerts(tmp_path):
    (tmp_path / "rules.yaml").write_text(yaml.safe_dump(alert_rules()))
    shutil.copy(ALERT_TESTS, tmp_path)
    run(need("promtool"), "check", "rules", "rules.yaml", cwd=tmp_path)
    assert "SUCCESS" in run(need("promtool"), "test", "rules", ALERT_TESTS.name, cwd=tmp_path)


def test_the_dashboard_counts_each_namespaces_queue_once(tmp_path):
    queued = {("north", "a"): 3, ("north", "b"): 3, ("south", "c"): 2}
    series = [
        {
            "series": f'batchplan_jobs_queued{{job="batchplan",namespace="{site}",pod="{pod}"}}',
            "values": str(length),
        }
        for (site, pod), length in queued.items()
    ]
    checks = [
        {"expr": query, "exp_samples": [{"value": 5}]} for query in QUERIES if "queued" in query
    ]
    test = {"interval": "1m", "input_series": series, "promql_expr_test": checks}
    (tmp_path / "test.yaml").write_text(yaml.safe_dump({"tests": [test]}))
    assert checks
    assert "SUCCESS" in run(need("promtool"), "test", "rules", "test.yaml", cwd=tmp_path)


def test_each_alert_is_tested_firing_and_quiet_and_has_a_runbook_entry():
    tests = yaml.safe_load(ALERT_TESTS.read_text(encoding="utf-8"))["tests"]
    checks = {
        (c["alertname"], "exp_alerts" in c) for test in tests for c in test["alert_rule_test"]
    }
    names = [rule["alert"] for rule in ALERTS]
    assert checks == {(name, fires) for name in names for fires in (True, False)}
    runbook = (ROOT / "docs/runbook.md").read_text(encoding="utf-8")
    assert re.findall(r"^## (Batchplan\w+)$", runbook, re.MULTILINE) == names


@pytest.fixture
def prometheus(start_server, tmp_path):
    """Queries a Prometheus that has scraped a new server, with tokens on, after one solve."""
    program = need("prometheus")
    token = "an-operator-token-for-tests"
    (tmp_path / "tokens").write_text(token)
    server = start_server("--tokens-file", str(tmp_path / "tokens"))
    with server.client(token=token) as client:
        list(client.solve(SolveRequest(problem=case("worked-lead-time"))))

    monitor = yaml.safe_load((K8S / "monitoring/service-monitor.yaml").read_text(encoding="utf-8"))
    scrape = {
        "job_name": "batchplan",
        "scrape_interval": "1s",
        "metrics_path": monitor["spec"]["endpoints"][0]["path"],
        "static_configs": [{"targets": [server.http.removeprefix("http://")]}],
    }
    (tmp_path / "prometheus.yml").write_text(yaml.safe_dump({"scrape_configs": [scrape]}))
    address = f"127.0.0.1:{free_ports(1)[0]}"
    command = [
        program,
        f"--config.file={tmp_path / 'prometheus.yml'}",
        f"--storage.tsdb.path={tmp_path / 'data'}",
        f"--web.listen-address={address}",
    ]

    def query(expression):
        url = f"http://{address}/api/v1/query"
        answer = httpx.get(url, params={"query": expression}, trust_env=False).json()
        assert answer["status"] == "success", answer
        return [float(series["value"][1]) for series in answer["data"]["result"]]

    with running(command, tmp_path / "log", lambda: answers(f"http://{address}/-/ready")):
        # A rate needs two samples.
        wait_for(
            lambda: query("count_over_time(batchplan_solves_active[1m]) > 1"), tmp_path / "log"
        )
        yield query


@pytest.mark.slow
def test_prometheus_has_all_that_the_dashboard_and_the_alerts_name(prometheus):
    assert prometheus("sum(batchplan_solves_total)") == [1]
    assert [query for query in QUERIES if not prometheus(query)] == []

    # With their labels: a counter that is not there at 0 would hide its first event from an alert.
    expressions = [*QUERIES, *(rule["expr"] for rule in ALERTS)]
    selectors = {found for text in expressions for found in re.findall(r"\w+\{.*?\}", text)}
    assert len(selectors) > len(ALERTS)
    assert [selector for selector in sorted(selectors) if not prometheus(selector)] == []
    assert [rule["alert"] for rule in ALERTS if prometheus(rule["expr"])] == []
