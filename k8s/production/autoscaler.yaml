# A solve keeps its threads busy, so CPU use is about the share of slots that are taken. A queue of
# jobs takes them all. With two slots, a pod that runs one solve stands at 50 %.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: batchplan
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: batchplan
  minReplicas: 2
  maxReplicas: 8
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 60
  behavior:
    # Slowly, because the pod that goes may be in the middle of a solve.
    scaleDown:
      stabilizationWindowSeconds: 900
      policies:
        - type: Pods
          value: 1
          periodSeconds: 300
