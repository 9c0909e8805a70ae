apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: batchplan
spec:
  # The alerts and the dashboard select job="batchplan", whatever the Service is called.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      app.kubernetes.io/name: batchplan
  endpoints:
    - port: http
      path: /metrics
      interval: 30s
