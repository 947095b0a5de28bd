---
# The driver fills in the words in capitals.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: NAME
  labels: &labels
    app: NAME
    tier: backend
  annotations:
    owner: 'Platform team: storage'
    summary: >
      Serves NAME to the other services,
      and keeps a day of results in its cache.
spec:
  replicas: COUNT
  paused: false
  selector:
    matchLabels: *labels
  containers:
    - name: NAME
      image: registry.example.org/shop/NAME:1.COUNT.0
      args: ["--workers", "COUNT", --verbose]
      ports:
        - containerPort: 8080 # plain HTTP
          protocol: TCP
        - {containerPort: 9090, name: metrics}
      env:
        - name: GREETING
          value: "Hello,\tworld\n"
        - name: SAMPLE_RATE
          value: 0.25
        - name: PROXY
          value: ~
      resources:
        limits: {cpu: 500m, memory: 256Mi}
    - name: migrate
      image: registry.example.org/tools/migrate
      command: |
        set -e
        until ready --database NAME; do sleep 2; done
        migrate up
