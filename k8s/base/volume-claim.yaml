apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: batchplan
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
