apiVersion: v1
kind: Service
metadata:
  name: saltmill
  labels:
    app.kubernetes.io/name: saltmill
spec:
  selector:
    app.kubernetes.io/name: saltmill
    app.kubernetes.io/component: service
  ports:
    - name: https
      port: 8470
      targetPort: https
