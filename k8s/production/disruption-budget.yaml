apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: batchplan
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: batchplan
