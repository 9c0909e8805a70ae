# Each alert has a section in docs/runbook.md, and tests in tests/deploy/alerts.yaml.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: batchplan
spec:
  groups:
    - name: batchplan
      rules:
        # A pod that is gone has no series, so a namespace is missed for a day after its last scrape.
        - alert: BatchplanDown
          expr: |
            (
              max by (namespace) (max_over_time(up{job="batchplan"}[1d]))
              unless on (namespace) up{job="batchplan"} == 1
            )
            or max(absent_over_time(up{job="batchplan"}[1d]))
          for: 5m
          labels:
            severity: critical
          annotations:
            summary: No replica of batchplan answers.
            runbook: docs/runbook.md#batchplandown

        - alert: BatchplanRestarting
          expr: changes(process_start_time_seconds{job="batchplan"}[30m]) > 2
          labels:
            severity: warning
          annotations:
            summary: "{{ $labels.instance }} keeps restarting."
            runbook: docs/runbook.md#batchplanrestarting

        - alert: BatchplanDatabaseDown
          expr: batchplan_database_up{job="batchplan"} == 0
          for: 5m
          labels:
            severity: critical
          annotations:
            summary: "{{ $labels.instance }} cannot use the job database."
            runbook: docs/runbook.md#batchplandatabasedown

        # Every replica reports the whole queue, hence max and not sum.
        - alert: BatchplanJobsWaiting
          expr: max by (namespace) (batchplan_jobs_queued{job="batchplan"}) > 0
          for: 1h
          labels:
            severity: warning
          annotations:
            summary: The job queue has not been empty for an hour.
            runbook: docs/runbook.md#batchplanjobswaiting

        # A new pod can give up its predecessor's job before its first scrape, which shows no increase.
        - alert: BatchplanJobFailed
          expr: |
            sum by (namespace) (
              (
                batchplan_jobs_total{job="batchplan", state="failed"} > 0
                and on (namespace, instance) time() - process_start_time_seconds{job="batchplan"} < 3600
              )
              or increase(batchplan_jobs_total{job="batchplan", state="failed"}[1h])
            ) > 0
          labels:
            severity: warning
          annotations:
            summary: A job was given up after repeated crashes.
            runbook: docs/runbook.md#batchplanjobfailed

        - alert: BatchplanWorkersFailing
          expr: sum by (namespace) (increase(batchplan_worker_failures_total{job="batchplan"}[30m])) > 2
          labels:
            severity: warning
          annotations:
            summary: Solver processes keep dying.
            runbook: docs/runbook.md#batchplanworkersfailing

        - alert: BatchplanContradiction
          expr: sum by (namespace, kind) (increase(batchplan_contradictions_total{job="batchplan", kind=~"false_bound|crashed_part"}[1h])) > 0
          labels:
            severity: warning
          annotations:
            summary: "A search found a fault in itself: {{ $labels.kind }}."
            runbook: docs/runbook.md#batchplancontradiction

        - alert: BatchplanFull
          expr: |
            sum by (namespace) (rate(batchplan_calls_total{job="batchplan", method=~"Solve|Schedule|Promise|SubmitJob|ScheduleJob", code="RESOURCE_EXHAUSTED"}[10m]))
              / sum by (namespace) (rate(batchplan_calls_total{job="batchplan", method=~"Solve|Schedule|Promise|SubmitJob|ScheduleJob"}[10m])) > 0.2
          for: 15m
          labels:
            severity: warning
          annotations:
            summary: More than a fifth of searches and jobs are refused for lack of room.
            runbook: docs/runbook.md#batchplanfull

        - alert: BatchplanInternalErrors
          expr: sum by (namespace, method) (increase(batchplan_calls_total{job="batchplan", code="INTERNAL"}[30m])) > 0
          labels:
            severity: warning
          annotations:
            summary: "{{ $labels.method }} failed inside batchplan."
            runbook: docs/runbook.md#batchplaninternalerrors

        - alert: BatchplanSlowFirstPlans
          expr: histogram_quantile(0.5, sum by (namespace, le) (rate(batchplan_first_plan_seconds_bucket{job="batchplan"}[30m]))) > 10
          for: 30m
          labels:
            severity: warning
          annotations:
            summary: Most solves wait over 10 s for their first plan.
            runbook: docs/runbook.md#batchplanslowfirstplans
