# A patch for the gateway, after pod.yaml. It takes offers while it catches up and while Kafka replaces a broker, when
# /readyz fails. It is also the only copy, so taking it out of service would send no request anywhere better.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway-probe
spec:
  template:
    spec:
      containers:
        - name: firmwatt
          readinessProbe: {httpGet: {path: /healthz, port: http}}
