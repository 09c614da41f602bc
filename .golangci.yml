version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - gosec
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    gosec:
      excludes:
        - G104 # errcheck reports unchecked errors
        - G115 # hash code narrows integers by design, after its parsers check ranges
        - G304 # the files that are opened are the ones that the operator names
        # Reading MD4, MD5, SHA-1 and DES hashes is the product's job.
        - G401
        - G405
        - G406
        - G501
        - G502
        - G505
        - G506
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests hold made-up passwords, run the tools that they find, and seed their randomness.
      - path: _test\.go
        linters: [gosec]

formatters:
  enable:
    - gofmt
    - goimports

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
