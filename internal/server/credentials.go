package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

const (
	shortestToken     = 16
	longestTokensFile = 64 << 10
)

// credentials are what the service reads at its start, and again on SIGHUP.
type credentials struct {
	// tokens holds digests, whose comparison does not give away a length.
	tokens [][sha256.Size]byte
	tls    *tls.Config // nil without TLS
}

func loadCredentials(c Config) (*credentials, error) {
	tokens, err := loadTokens(c)
	if err != nil {
		return nil, err
	}
	config, err := loadTLS(c)
	if err != nil {
		return nil, err
	}
	return &credentials{tokens, config}, nil
}

func (c *credentials) accepts(token string) bool {
	offered := sha256.Sum256([]byte(token))
	found := 0
	for _, known := range c.tokens {
		found |= subtle.ConstantTimeCompare(offered[:], known[:])
	}
	return found == 1
}

// loadTokens takes one token a line, so that a new one can be rolled out
// before the old one goes.
func loadTokens(c Config) ([][sha256.Size]byte, error) {
	var source, text string
	switch {
	case c.Token != nil:
		source, text = TokenVariable, *c.Token
	case c.TokenFile != "":
		source = "--token-file"
		var err error
		if text, err = readTokenFile(c.TokenFile); err != nil {
			return nil, fmt.Errorf("%s: %w", source, err)
		}
	default:
		return nil, nil
	}

	const remedy = "make one with `openssl rand -hex 32`"
	var tokens [][sha256.Size]byte
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		switch token := strings.TrimSpace(line); {
		case token == "":
		case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
			return nil, fmt.Errorf("%s holds a token with a space or a character that is not ASCII: %s", source, remedy)
		case len(token) < shortestToken:
			return nil, fmt.Errorf("%s holds a token of fewer than %d characters: %s", source, shortestToken, remedy)
		default:
			tokens = append(tokens, sha256.Sum256([]byte(token)))
		}
	}
	if len(tokens) == 0 {
		return nil, fmt.Errorf("%s holds no token: %s", source, remedy)
	}
	return tokens, nil
}

func readTokenFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		// Not the path, in case it is the token itself.
		return "", fmt.Errorf("the file cannot be opened: %w", errors.Unwrap(err))
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, longestTokensFile+1))
	if len(data) > longestTokensFile {
		return "", fmt.Errorf("the file is longer than %d bytes: it should hold one token a line", longestTokensFile)
	}
	return string(data), err
}

func loadTLS(c Config) (*tls.Config, error) {
	if c.TLSCert == "" {
		return nil, nil
	}
	certificate, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	config := &tls.Config{
		Certificates: []tls.Certificate{certificate},
		MinVersion:   tls.VersionTLS12,
		NextProtos:   []string{"http/1.1"},
	}
	if c.ClientCA == "" {
		return config, nil
	}
	authorities, err := os.ReadFile(c.ClientCA)
	if err != nil {
		return nil, fmt.Errorf("--client-ca: %w", err)
	}
	config.ClientCAs = x509.NewCertPool()
	if !config.ClientCAs.AppendCertsFromPEM(authorities) {
		return nil, fmt.Errorf("--client-ca: %q holds no PEM certificate", c.ClientCA)
	}
	// Health probes have no certificate; the guard demands one elsewhere.
	config.ClientAuth = tls.VerifyClientCertIfGiven
	// A resumed session would outlive the removal of its authority.
	config.SessionTicketsDisabled = true
	return config, nil
}
