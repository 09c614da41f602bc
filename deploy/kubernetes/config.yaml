apiVersion: v1
kind: ConfigMap
metadata:
  name: saltmill
  labels:
    app.kubernetes.io/name: saltmill
data:
  # Add a table for every other id in your data: `saltmill init` writes Spring's.
  # A key of the Secret saltmill-options is a file beside this one:
  #   options = { secret = { file = "pepper" } }
  encoders.toml: |
    id_for_encode = "bcrypt"

    # A node that cannot confine plugins gets no traffic.
    require_sandbox = true

    [limits]
    # Below the callers' timeout, so that a refused call can go to another replica.
    wait = "2s"
    timeout = "10s"
    # For each id. All together get half of the container's limit.
    memory = "512MiB"

    [encoders.bcrypt]
    plugin = "bcrypt"
    options = { strength = 10 }

    [encoders."argon2@SpringSecurity_v5_8"]
    plugin = "argon2"
    options = { memory_kib = 16384, iterations = 2, parallelism = 1, salt_length = 16, hash_length = 32 }
