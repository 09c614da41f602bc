# This changes the users' table: read docs/migration.md first.
apiVersion: batch/v1
kind: Job
metadata:
  name: saltmill-wrap
  labels:
    app.kubernetes.io/name: saltmill
spec:
  completionMode: Indexed
  completions: 8 # the N of --shard
  parallelism: 8
  # A shard that is run again takes up the rows that are left.
  backoffLimitPerIndex: 3
  # Its last pod must have ended by then, as both would write one journal.
  podReplacementPolicy: Failed
  template:
    metadata:
      labels:
        app.kubernetes.io/name: saltmill
        app.kubernetes.io/component: migrate
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      nodeSelector:
        kubernetes.io/os: linux
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        # Otherwise each new pod would open the journals to the group.
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: saltmill
          image: saltmill # the same as the service's
          args:
            - migrate
            - wrap
            - postgres://saltmill@postgres:5432/app?sslmode=verify-full
            - --config=/etc/saltmill/encoders.toml
            - --shard=$(JOB_COMPLETION_INDEX)/8
            - --require-proof
            - --apply
          # Each shard names a journal of its own here, and restore finds them all.
          workingDir: /journals
          env:
            # Not in the URL, since a process's arguments are no secret.
            - name: PGPASSWORD
              valueFrom:
                secretKeyRef: {name: saltmill-database, key: password}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            requests:
              cpu: "2"
              memory: 2Gi
            limits:
              cpu: "2"
              memory: 2Gi
          volumeMounts:
            - {name: config, mountPath: /etc/saltmill, readOnly: true}
            - {name: journals, mountPath: /journals}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          projected:
            defaultMode: 0440
            sources:
              - configMap: {name: saltmill}
              - secret: {name: saltmill-options, optional: true}
        - name: journals
          persistentVolumeClaim: {claimName: saltmill-journals}
        - name: tmp
          emptyDir: {medium: Memory, sizeLimit: 64Mi}
