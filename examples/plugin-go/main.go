// Command plugin-go is a Saltmill plugin for the made-up Acme hash:
// "acme1$" + salt + "$" + hex(HMAC-SHA-256(pepper, salt + password)).
package main

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"regexp"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/sdk"
)

var format = regexp.MustCompile(`^acme1\$([A-Z2-7]{16})\$[0-9a-f]{64}$`)

type acme struct {
	Pepper []byte `option:"pepper"`
}

func main() {
	sdk.Serve(func(options sdk.Options) (core.Encoder, error) {
		encoder := &acme{}
		return encoder, options.Decode(encoder)
	})
}

func (a *acme) Encode(_ context.Context, password []byte) (string, error) {
	return a.hash(rand.Text()[:16], password), nil
}

func (a *acme) Matches(_ context.Context, password []byte, encoded string) (bool, error) {
	parts := format.FindStringSubmatch(encoded)
	if parts == nil {
		return false, fmt.Errorf("%w: it is not acme1$salt$digest", core.ErrMalformed)
	}
	return hmac.Equal([]byte(a.hash(parts[1], password)), []byte(encoded)), nil
}

func (a *acme) NeedsUpgrade(context.Context, string) (bool, error) {
	return false, nil // the format has no cost to raise
}

func (a *acme) hash(salt string, password []byte) string {
	mac := hmac.New(sha256.New, a.Pepper)
	mac.Write([]byte(salt))
	mac.Write(password)
	return fmt.Sprintf("acme1$%s$%x", salt, mac.Sum(nil))
}
