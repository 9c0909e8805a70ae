# One replica, with its jobs in SQLite on a volume. It needs the Secret batchplan-tokens.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
labels:
  - pairs:
      app.kubernetes.io/name: batchplan
    includeSelectors: true
resources:
  - deployment.yaml
  - service.yaml
  - volume-claim.yaml
