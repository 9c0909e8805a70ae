# The jobs are in PostgreSQL.
$patch: delete
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: batchplan
