package main

import (
	"context"
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"hash"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/pbkdf2"
	"golang.org/x/crypto/scrypt"

	"github.com/saltmill/saltmill/host"
)

// libraries.py has these too. Its answers are compared with x/crypto's, so the
// two cannot drift apart.
const (
	password   = "correct horse battery staple"
	salt       = "SixteenBytesLong"
	bcryptHash = "$2y$10$OiQWAo5d2RN6csmaE1lsuOgHddX30rp6iukF1TFRnLDjFEDUlol9W"
)

// A work is one algorithm at the cost of one of the default ids.
type work struct {
	name, title, id string
	// reference does the same work with x/crypto.
	reference func() ([]byte, error)
	libraries []string
	// The speed aimed at, as a multiple of x/crypto's.
	targetAlone, targetCrowd float64
}

var works = []work{
	{
		name: "bcrypt", title: "bcrypt, cost 10", id: "bcrypt",
		reference: func() ([]byte, error) {
			return []byte(bcryptHash), bcrypt.CompareHashAndPassword([]byte(bcryptHash), []byte(password))
		},
		libraries: []string{"libxcrypt"}, targetAlone: 1.0, targetCrowd: 3.0,
	},
	{
		name: "argon2", title: "Argon2id, 16 MiB, t=2", id: "argon2@SpringSecurity_v5_8",
		reference: func() ([]byte, error) { return argon2.IDKey([]byte(password), []byte(salt), 2, 16<<10, 1, 32), nil },
		libraries: []string{"libsodium", "libargon2"}, targetAlone: 2.5, targetCrowd: 2.5,
	},
	{
		name: "scrypt", title: "scrypt, N=65536", id: "scrypt@SpringSecurity_v5_8",
		reference: func() ([]byte, error) { return scrypt.Key([]byte(password), []byte(salt), 65536, 8, 1, 32) },
		libraries: []string{"libxcrypt", "libsodium", "OpenSSL"}, targetAlone: 1.1, targetCrowd: 2.2,
	},
	{
		name: "pbkdf2-sha256", title: "PBKDF2-SHA-256 x 310,000", id: "pbkdf2@SpringSecurity_v5_8",
		reference: referencePBKDF2(sha256.New, 310_000),
		libraries: []string{"OpenSSL"}, targetAlone: 1.8, targetCrowd: 2.7,
	},
	{
		name: "pbkdf2-sha1", title: "PBKDF2-SHA-1 x 185,000", id: "pbkdf2",
		reference: referencePBKDF2(sha1.New, 185_000),
		libraries: []string{"OpenSSL"}, targetAlone: 2.0, targetCrowd: 2.5,
	},
}

func referencePBKDF2(digest func() hash.Hash, iterations int) func() ([]byte, error) {
	return func() ([]byte, error) { return pbkdf2.Key([]byte(password), []byte(salt), iterations, 32, digest), nil }
}

// matching returns a call that verifies the password as an application would.
func matching(ctx context.Context, h *host.Host, stored string) func() error {
	return func() error {
		matched, err := h.Matches(ctx, []byte(password), stored)
		if err == nil && !matched {
			return errors.New("the password did not match")
		}
		return err
	}
}
