apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: batchplan
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: batchplan
  policyTypes: [Ingress, Egress]
  ingress:
    # Callers, and an ingress controller: label their namespaces batchplan-client=true.
    - from:
        - namespaceSelector:
            matchLabels:
              batchplan-client: "true"
      ports:
        - port: grpc
        - port: http
    # Prometheus.
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: http
  # DNS and PostgreSQL, wherever they are. Narrow each with a `to` that fits your cluster.
  egress:
    - ports:
        - port: 53
          protocol: UDP
        - port: 53
          protocol: TCP
    - ports:
        - port: 5432
