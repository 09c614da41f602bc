package login_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/login"
)

const (
	right = "correct horse"
	wrong = "incorrect horse"

	currentCost = 100 * time.Millisecond
)

// A clocked encoder takes as long as a value says, on synctest's clock, so that
// tests can compare times exactly. Like bcrypt, it encodes 72 bytes at most.
type clocked struct {
	cost   time.Duration
	err    error // of every call that would hash
	limit  int   // if set, Matches refuses a longer password
	faulty bool  // writes values that nothing matches
	hashes atomic.Int32
}

func clockedValue(cost time.Duration, password string) string {
	return fmt.Sprintf("%d$%x", cost, sha256.Sum256([]byte(password)))
}

func (*clocked) parse(encoded string) (time.Duration, error) {
	text, _, _ := strings.Cut(encoded, "$")
	cost, err := strconv.Atoi(text)
	if err != nil {
		return 0, core.ErrMalformed
	}
	return time.Duration(cost), nil
}

func (e *clocked) hash(ctx context.Context, cost time.Duration, password []byte) (string, error) {
	if e.err != nil {
		return "", e.err
	}
	select {
	case <-time.After(cost):
		e.hashes.Add(1)
		return clockedValue(cost, string(password)), nil
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

func (e *clocked) Encode(ctx context.Context, password []byte) (string, error) {
	if len(password) > 72 {
		return "", core.ErrInvalidPassword
	}
	if e.faulty {
		password = nil
	}
	return e.hash(ctx, e.cost, password)
}

func (e *clocked) Matches(ctx context.Context, password []byte, encoded string) (bool, error) {
	cost, err := e.parse(encoded)
	if err != nil {
		return false, err
	}
	if e.limit > 0 && len(password) > e.limit {
		return false, core.ErrLimit
	}
	value, err := e.hash(ctx, cost, password)
	return value == encoded, err
}

func (e *clocked) NeedsUpgrade(_ context.Context, encoded string) (bool, error) {
	cost, err := e.parse(encoded)
	return cost < e.cost, err
}

type fixture struct {
	login.Flow
	current, old *clocked
}

var long = strings.Repeat("x", 73)

// stored has a user for each kind of value, by name.
var stored = map[string]string{
	"current": "{new}" + clockedValue(currentCost, right),
	"cheaper": "{new}" + clockedValue(currentCost/2, right),
	"legacy":  "{old}" + clockedValue(time.Millisecond, right),
	"long":    "{old}" + clockedValue(time.Millisecond, long),
	"empty":   "",
	"damaged": "{new}damaged",
	"locked":  "!",
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	f := &fixture{current: &clocked{cost: currentCost}, old: &clocked{cost: time.Millisecond}}
	f.encodeWith(t, f.current)
	var users []login.User
	for name, encoded := range stored {
		users = append(users, login.User{Name: name, Encoded: encoded, Roles: []string{"USER"}})
	}
	store, err := login.NewMemoryStore(users...)
	if err != nil {
		t.Fatal(err)
	}
	f.Store = store
	return f
}

func (f *fixture) encodeWith(t *testing.T, current core.Encoder) {
	t.Helper()
	encoder, err := core.NewDelegating(core.Config{
		IDForEncode: "new",
		Encoders:    map[string]core.Encoder{"new": current, "old": f.old},
	})
	if err != nil {
		t.Fatal(err)
	}
	f.Encoder = encoder
}

func (f *fixture) value(t *testing.T, name string) string {
	t.Helper()
	user, err := f.Store.FindUser(context.Background(), name)
	if err != nil {
		t.Fatal(err)
	}
	return user.Encoded
}

type checkerFunc func(ctx context.Context, password []byte) (int64, error)

func (f checkerFunc) Count(ctx context.Context, password []byte) (int64, error) {
	return f(ctx, password)
}
