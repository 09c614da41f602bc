# The journals are the only way back, and hold the old hashes. Deleting the job
# leaves this claim: delete it yourself, once log-ins are seen to work.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: saltmill-journals
  labels:
    app.kubernetes.io/name: saltmill
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi
