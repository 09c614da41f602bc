package login

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/hashicorp/go-hclog"

	"github.com/saltmill/saltmill/core"
)

// A DemoBuilder makes users from passwords written in source code, as Spring's
// User.withDefaultPasswordEncoder() does. It is not for production: the
// passwords stay in the program for anyone to read.
//
// Each method returns a changed copy, so a builder can be used again.
type DemoBuilder struct {
	encoder core.Encoder
	name    string
	roles   []string
	// A function, so that printing a builder does not print the password.
	password func() string
}

// DemoUsers returns a builder that encodes with encoder, and warns on hclog's
// default logger that it is not for production.
func DemoUsers(encoder core.Encoder) DemoBuilder {
	hclog.Default().Warn("login.DemoUsers keeps passwords in source code: it is for samples, not for production")
	return DemoBuilder{encoder: encoder}
}

// Name sets the user's name.
func (b DemoBuilder) Name(name string) DemoBuilder {
	b.name = name
	return b
}

// Password sets the user's password.
func (b DemoBuilder) Password(password string) DemoBuilder {
	b.password = func() string { return password }
	return b
}

// Roles sets the user's roles, in place of any set before.
func (b DemoBuilder) Roles(roles ...string) DemoBuilder {
	b.roles = slices.Clone(roles)
	return b
}

// Build encodes the password, with a new salt, and returns the user.
func (b DemoBuilder) Build(ctx context.Context) (User, error) {
	switch {
	case b.encoder == nil:
		return User{}, errors.New("the demo user has no encoder: pass one to login.DemoUsers")
	case b.name == "":
		return User{}, errors.New("the demo user has no name: call Name")
	case b.password == nil:
		return User{}, fmt.Errorf("the demo user %q has no password: call Password", b.name)
	}
	encoded, err := b.encoder.Encode(ctx, []byte(b.password()))
	if err != nil {
		return User{}, fmt.Errorf("the demo user %q: %w", b.name, err)
	}
	return User{Name: b.name, Encoded: encoded, Roles: slices.Clone(b.roles)}, nil
}

// A MemoryStore is a [Store] for samples and tests. Names are case-sensitive.
type MemoryStore struct {
	mu    sync.Mutex
	users map[string]User
}

// NewMemoryStore returns a store of the given users, whose names must differ.
func NewMemoryStore(users ...User) (*MemoryStore, error) {
	s := &MemoryStore{users: make(map[string]User, len(users))}
	for _, user := range users {
		if _, taken := s.users[user.Name]; taken {
			return nil, fmt.Errorf("two users are named %q", user.Name)
		}
		user.Roles = slices.Clone(user.Roles)
		s.users[user.Name] = user
	}
	return s, nil
}

// FindUser implements [Store].
func (s *MemoryStore) FindUser(_ context.Context, name string) (User, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user, ok := s.users[name]
	if !ok {
		return User{}, ErrUnknownUser
	}
	user.Roles = slices.Clone(user.Roles)
	return user, nil
}

// SwapPassword implements [Store].
func (s *MemoryStore) SwapPassword(_ context.Context, name, old, next string) (bool, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user, ok := s.users[name]
	if !ok || user.Encoded != old {
		return false, nil
	}
	user.Encoded = next
	s.users[name] = user
	return true, nil
}
