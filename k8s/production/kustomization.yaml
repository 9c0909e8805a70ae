# Two or more replicas on one PostgreSQL, with TLS and monitoring. It needs the Secrets
# batchplan-tokens, batchplan-database and batchplan-tls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: batchplan
labels:
  - pairs:
      app.kubernetes.io/name: batchplan
resources:
  - ../base
  - autoscaler.yaml
  - disruption-budget.yaml
  - network-policy.yaml
components:
  - ../monitoring
patches:
  - path: deployment.yaml
  - path: no-volume-claim.yaml
  - path: service-monitor.yaml
    target:
      kind: ServiceMonitor
