# From the top of the clone: docker build -f deploy/Dockerfile -t saltmill .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -ldflags='-s -w' -o bin/saltmill ./cmd/saltmill

# The program is its own plugins. It keeps their private folders in /dev/shm,
# which the engine provides, as it does /proc.
FROM scratch
# For the breach check, and for databases behind TLS.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/bin/saltmill /saltmill
USER 65532:65532
EXPOSE 8470
ENTRYPOINT ["/saltmill"]
CMD ["serve", "--config=/etc/saltmill/encoders.toml", "--listen=:8470", "--token-file=/etc/saltmill/tokens", "--tls-cert=/etc/saltmill/tls.crt", "--tls-key=/etc/saltmill/tls.key"]
