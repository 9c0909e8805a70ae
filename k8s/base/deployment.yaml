apiVersion: apps/v1
kind: Deployment
metadata:
  name: batchplan
spec:
  strategy:
    type: Recreate # The volume attaches to one node at a time.
  template:
    spec:
      automountServiceAccountToken: false
      # Or the Service's own BATCHPLAN_… variables would mix with the server's settings.
      enableServiceLinks: false
      # 5 s of preStop, 30 s of drain, 5 s to close, and 5 s to spare.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: batchplan
          image: batchplan:0.1.0
          env:
            - name: BATCHPLAN_SLOTS
              value: "1"
            - name: BATCHPLAN_DRAIN_SECONDS
              value: "30"
            - name: BATCHPLAN_TOKENS_FILE
              value: /etc/batchplan/tokens/tokens
          # The server shares the CPU limit among its slots: 2 threads for each. Deadlines are in
          # wall time, so the request equals the limit.
          resources:
            requests:
              cpu: "2"
              memory: 3Gi
            limits:
              cpu: "2"
              memory: 3Gi
          ports:
            - name: grpc
              containerPort: 50051
            - name: http
              containerPort: 8080
          # Long enough to compile the kernel anew, should its cache not fit.
          startupProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 2
          # Patient, because a restart ends every running solve.
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            preStop:
              sleep:
                seconds: 5 # New calls still arrive until every node has heard that the pod goes.
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
            - name: data
              mountPath: /var/lib/batchplan
            - name: tokens
              mountPath: /etc/batchplan/tokens
              readOnly: true
      volumes:
        - name: tmp
          emptyDir:
            sizeLimit: 1Gi
        - name: data
          persistentVolumeClaim:
            claimName: batchplan
        - name: tokens
          secret:
            secretName: batchplan-tokens
            defaultMode: 0440
