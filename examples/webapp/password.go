package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"unicode/utf8"

	"github.com/saltmill/saltmill/core"
)

const shortestPassword = 15 // as NIST asks where a password is the only factor

// A refusal is an error that is meant for the user.
type refusal string

func (r refusal) Error() string { return string(r) }

func (s *site) showPasswordForm(w http.ResponseWriter, _ *http.Request, sn session) error {
	return renderPasswordForm(w, sn, "")
}

func renderPasswordForm(w http.ResponseWriter, sn session, problem refusal) error {
	return render(w, "password", view{User: sn.user.Name, Reset: sn.access == mustReset, Shortest: shortestPassword, Problem: string(problem)})
}

// setPassword serves both the change and the reset form. Whose password it sets
// is known from the session, never from the form.
func (s *site) setPassword(w http.ResponseWriter, r *http.Request, sn session) error {
	encoded, err := s.encodeNewPassword(r, sn)
	if problem, ok := errors.AsType[refusal](err); ok {
		return renderPasswordForm(w, sn, problem)
	}
	if err != nil {
		return err
	}
	changed, err := s.store.changePassword(r.Context(), sn.user.Name, sn.user.Encoded, encoded)
	if err != nil {
		return err
	}
	if !changed {
		return renderPasswordForm(w, sn, "Your account changed in the meantime. Please try again.")
	}
	sn.user.Encoded, sn.access = encoded, loggedIn
	if err := s.startSession(w, r, sn); err != nil {
		return err
	}
	return redirect(w, r, "/?changed")
}

func (s *site) encodeNewPassword(r *http.Request, sn session) (string, error) {
	ctx, current, password := r.Context(), r.PostFormValue("current"), r.PostFormValue("password")
	// A reset follows straight on a log-in, which has shown the current password.
	if sn.access != mustReset {
		matched, err := s.host.Matches(ctx, []byte(current), sn.user.Encoded)
		if err != nil && !errors.Is(err, core.ErrLimit) {
			return "", err
		}
		if !matched {
			return "", refusal("That is not your current password.")
		}
	}
	switch {
	case password != r.PostFormValue("again"):
		return "", refusal("The two new passwords differ.")
	case utf8.RuneCountInString(password) < shortestPassword:
		return "", refusal(fmt.Sprintf("Use at least %d characters.", shortestPassword))
	case password == current:
		return "", refusal("That is your password already.")
	}
	if err := s.refuseBreached(ctx, []byte(password), sn.access == mustReset); err != nil {
		return "", err
	}
	encoded, err := s.host.Encode(ctx, []byte(password))
	if errors.Is(err, core.ErrInvalidPassword) || errors.Is(err, core.ErrLimit) {
		return "", refusal("That password is too long.")
	}
	return encoded, err
}

// refuseBreached follows on_error, except in a reset, where an outage would let
// the breached password straight back in.
func (s *site) refuseBreached(ctx context.Context, password []byte, reset bool) error {
	if s.flow.Breaches == nil {
		return nil
	}
	count, err := s.flow.Breaches.Count(ctx, password)
	switch {
	case count > 0:
		return refusal("That password is known from a data breach. Please choose another.")
	case err != nil && !s.flow.DenyOnError && !reset:
		s.log.Warn("a new password was not checked for breaches", "error", err)
		return nil
	}
	return err
}
