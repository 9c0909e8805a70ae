- op: add
  path: /spec/endpoints/0/scheme
  value: https
- op: add
  path: /spec/endpoints/0/tlsConfig
  value:
    serverName: batchplan.batchplan.svc
    ca:
      secret:
        name: batchplan-tls
        key: ca.crt
