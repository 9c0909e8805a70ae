# For `promtool test rules`. A series has a value each minute. A check that lists no alerts
# expects none.
rule_files: [rules.yaml]
tests:
  - name: one replica is enough, none is not
    interval: 1m
    input_series:
      - series: up{job="batchplan", namespace="plant", instance="a"}
        values: 0x30
      - series: up{job="batchplan", namespace="plant", instance="b"}
        values: 1x10 0x20
    alert_rule_test:
      - {alertname: BatchplanDown, eval_time: 10m}
      - {alertname: BatchplanDown, eval_time: 14m}
      - alertname: BatchplanDown
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: plant}
            exp_annotations:
              summary: No replica of batchplan answers.
              runbook: docs/runbook.md#batchplandown

  - name: a namespace that answers hides neither one that does not nor one whose pods are gone
    interval: 1m
    input_series:
      - series: up{job="batchplan", namespace="well", instance="a"}
        values: 1x1500
      - series: up{job="batchplan", namespace="silent", instance="b"}
        values: 1x10 0x20 1x1470
      - series: up{job="batchplan", namespace="gone", instance="c"}
        values: 1x10 stale
      - series: up{job="batchplan", namespace="replaced", instance="old"}
        values: 1x10 stale
      - series: up{job="batchplan", namespace="replaced", instance="new"}
        values: _x13 1x1490
    alert_rule_test:
      - {alertname: BatchplanDown, eval_time: 14m}
      - alertname: BatchplanDown
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: gone}
            exp_annotations:
              summary: No replica of batchplan answers.
              runbook: docs/runbook.md#batchplandown
          - exp_labels: {severity: critical, namespace: silent}
            exp_annotations:
              summary: No replica of batchplan answers.
              runbook: docs/runbook.md#batchplandown
      - alertname: BatchplanDown
        eval_time: 23h
        exp_alerts:
          - exp_labels: {severity: critical, namespace: gone}
            exp_annotations:
              summary: No replica of batchplan answers.
              runbook: docs/runbook.md#batchplandown
      - {alertname: BatchplanDown, eval_time: 25h}

  - name: no server was ever scraped
    interval: 1m
    input_series:
      - series: up{job="another", namespace="plant", instance="a"}
        values: 1x10
    alert_rule_test:
      - alertname: BatchplanDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No replica of batchplan answers.
              runbook: docs/runbook.md#batchplandown

  - name: without Kubernetes there is no namespace
    interval: 1m
    input_series:
      - series: up{job="batchplan", instance="a"}
        values: 1x10 0x10
    alert_rule_test:
      - {alertname: BatchplanDown, eval_time: 10m}
      - alertname: BatchplanDown
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No replica of batchplan answers.
              runbook: docs/runbook.md#batchplandown

  - name: the third restart in half an hour
    interval: 1m
    input_series:
      - series: process_start_time_seconds{job="batchplan", namespace="plant", instance="a"}
        values: 1x4 300x4 600x4 900x4
    alert_rule_test:
      - {alertname: BatchplanRestarting, eval_time: 12m}
      - alertname: BatchplanRestarting
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant, job: batchplan, instance: a}
            exp_annotations:
              summary: a keeps restarting.
              runbook: docs/runbook.md#batchplanrestarting

  - name: a short outage passes, a long one does not
    interval: 1m
    input_series:
      - series: batchplan_database_up{job="batchplan", namespace="plant", instance="a"}
        values: 1 0 0 0 1x5 0x10
    alert_rule_test:
      - {alertname: BatchplanDatabaseDown, eval_time: 3m}
      - {alertname: BatchplanDatabaseDown, eval_time: 8m}
      - alertname: BatchplanDatabaseDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical, namespace: plant, job: batchplan, instance: a}
            exp_annotations:
              summary: a cannot use the job database.
              runbook: docs/runbook.md#batchplandatabasedown

  - name: a queue that empties starts the hour again
    interval: 1m
    input_series:
      - series: batchplan_jobs_queued{job="batchplan", namespace="plant", instance="a"}
        values: 5x40 0 3x70
      - series: batchplan_jobs_queued{job="batchplan", namespace="plant", instance="b"}
        values: 5x40 0 3x70
    alert_rule_test:
      - {alertname: BatchplanJobsWaiting, eval_time: 40m}
      - {alertname: BatchplanJobsWaiting, eval_time: 90m}
      - alertname: BatchplanJobsWaiting
        eval_time: 105m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant}
            exp_annotations:
              summary: The job queue has not been empty for an hour.
              runbook: docs/runbook.md#batchplanjobswaiting

  - name: one failed job, for an hour
    interval: 1m
    input_series:
      - series: batchplan_jobs_total{job="batchplan", namespace="plant", state="finished"}
        values: 0+1x80
      - series: batchplan_jobs_total{job="batchplan", namespace="plant", state="failed"}
        values: 0x10 1x70
    alert_rule_test:
      - {alertname: BatchplanJobFailed, eval_time: 10m}
      - {alertname: BatchplanJobFailed, eval_time: 75m}
      - alertname: BatchplanJobFailed
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant}
            exp_annotations:
              summary: A job was given up after repeated crashes.
              runbook: docs/runbook.md#batchplanjobfailed

  - name: a job that failed before a new pod's first scrape
    interval: 1m
    input_series:
      - series: batchplan_jobs_total{job="batchplan", namespace="plant", instance="new", state="failed"}
        values: _x10 1x70
      - series: process_start_time_seconds{job="batchplan", namespace="plant", instance="new"}
        values: _x10 580x70
    alert_rule_test:
      - {alertname: BatchplanJobFailed, eval_time: 75m}
      - alertname: BatchplanJobFailed
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant}
            exp_annotations:
              summary: A job was given up after repeated crashes.
              runbook: docs/runbook.md#batchplanjobfailed

  - name: one dead worker passes, several do not
    interval: 1m
    input_series:
      - series: batchplan_worker_failures_total{job="batchplan", namespace="plant"}
        values: 0x10 1x9 4x9
    alert_rule_test:
      - {alertname: BatchplanWorkersFailing, eval_time: 20m}
      - alertname: BatchplanWorkersFailing
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant}
            exp_annotations:
              summary: Solver processes keep dying.
              runbook: docs/runbook.md#batchplanworkersfailing

  - name: a rejected plan passes, a false bound or a crashed part does not
    interval: 1m
    input_series:
      - series: batchplan_contradictions_total{job="batchplan", namespace="plant", kind="rejected_plan"}
        values: 0x4 3x25
      - series: batchplan_contradictions_total{job="batchplan", namespace="plant", kind="false_bound"}
        values: 0x19 1x10
      - series: batchplan_contradictions_total{job="batchplan", namespace="plant", kind="crashed_part"}
        values: 0x19 1x10
    alert_rule_test:
      - {alertname: BatchplanContradiction, eval_time: 15m}
      - alertname: BatchplanContradiction
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant, kind: false_bound}
            exp_annotations:
              summary: "A search found a fault in itself: false_bound."
              runbook: docs/runbook.md#batchplancontradiction
          - exp_labels: {severity: warning, namespace: plant, kind: crashed_part}
            exp_annotations:
              summary: "A search found a fault in itself: crashed_part."
              runbook: docs/runbook.md#batchplancontradiction

  - name: one refusal in ten passes, half do not
    interval: 1m
    input_series:
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="Solve", code="OK"}
        values: 0+9x70
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="Solve", code="RESOURCE_EXHAUSTED"}
        values: 0+1x30 39+9x39
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="GetJob", code="OK"}
        values: 0+100x70
    alert_rule_test:
      - {alertname: BatchplanFull, eval_time: 30m}
      - {alertname: BatchplanFull, eval_time: 40m}
      - alertname: BatchplanFull
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant}
            exp_annotations:
              summary: More than a fifth of searches and jobs are refused for lack of room.
              runbook: docs/runbook.md#batchplanfull

  - name: schedules and promises need a solve slot too
    interval: 1m
    input_series:
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="Solve", code="OK"}
        values: 0+10x30
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="Schedule", code="RESOURCE_EXHAUSTED"}
        values: 0+1x30
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="ScheduleJob", code="RESOURCE_EXHAUSTED"}
        values: 0+1x30
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="Promise", code="RESOURCE_EXHAUSTED"}
        values: 0+1x30
    alert_rule_test:
      - alertname: BatchplanFull
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant}
            exp_annotations:
              summary: More than a fifth of searches and jobs are refused for lack of room.
              runbook: docs/runbook.md#batchplanfull

  - name: bad input passes, a fault of the server's does not
    interval: 1m
    input_series:
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="Check", code="INVALID_ARGUMENT"}
        values: 0+5x20
      - series: batchplan_calls_total{job="batchplan", namespace="plant", method="Check", code="INTERNAL"}
        values: 0x10 1x10
    alert_rule_test:
      - {alertname: BatchplanInternalErrors, eval_time: 10m}
      - alertname: BatchplanInternalErrors
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant, method: Check}
            exp_annotations:
              summary: Check failed inside batchplan.
              runbook: docs/runbook.md#batchplaninternalerrors

  - name: quick first plans, then slow ones
    interval: 1m
    input_series:
      - series: batchplan_first_plan_seconds_bucket{job="batchplan", namespace="plant", le="10.0"}
        values: 0+1x40 40x70
      - series: batchplan_first_plan_seconds_bucket{job="batchplan", namespace="plant", le="30.0"}
        values: 0+1x111
      - series: batchplan_first_plan_seconds_bucket{job="batchplan", namespace="plant", le="+Inf"}
        values: 0+1x111
    alert_rule_test:
      - {alertname: BatchplanSlowFirstPlans, eval_time: 40m}
      - {alertname: BatchplanSlowFirstPlans, eval_time: 70m}
      - alertname: BatchplanSlowFirstPlans
        eval_time: 100m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: plant}
            exp_annotations:
              summary: Most solves wait over 10 s for their first plan.
              runbook: docs/runbook.md#batchplanslowfirstplans
