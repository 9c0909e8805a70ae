apiVersion: apps/v1
kind: Deployment
metadata:
  name: batchplan
spec:
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: batchplan
      containers:
        - name: batchplan
          env:
            - name: BATCHPLAN_SLOTS
              value: "2"
            - name: BATCHPLAN_DATABASE
              valueFrom:
                secretKeyRef:
                  name: batchplan-database
                  key: url
            - name: BATCHPLAN_TLS_CERT
              value: /etc/batchplan/tls/tls.crt
            - name: BATCHPLAN_TLS_KEY
              value: /etc/batchplan/tls/tls.key
          resources:
            requests:
              cpu: "4"
              memory: 6Gi
            limits:
              cpu: "4"
              memory: 6Gi
          startupProbe:
            httpGet:
              scheme: HTTPS
          readinessProbe:
            httpGet:
              scheme: HTTPS
          livenessProbe:
            httpGet:
              scheme: HTTPS
          volumeMounts:
            - mountPath: /var/lib/batchplan
              $patch: delete
            - name: tls
              mountPath: /etc/batchplan/tls
              readOnly: true
      volumes:
        - name: data
          $patch: delete
        - name: tls
          secret:
            secretName: batchplan-tls
            defaultMode: 0440
