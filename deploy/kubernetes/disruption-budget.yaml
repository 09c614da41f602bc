apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: saltmill
  labels:
    app.kubernetes.io/name: saltmill
spec:
  maxUnavailable: 1
  # A replica that fails a proof must not hold up the draining of its node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: saltmill
      app.kubernetes.io/component: service
