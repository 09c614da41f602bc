package main

import (
	"errors"
	"net/http"
	"time"

	"github.com/saltmill/saltmill/login"
)

// An access is what a session allows.
type access string

const (
	loggedIn access = "logged-in"
	// mustReset follows a right but breached password. It opens only the page
	// that replaces that password.
	mustReset access = "must-reset"
)

var lifetimes = map[access]time.Duration{loggedIn: 8 * time.Hour, mustReset: 10 * time.Minute}

type session struct {
	user   login.User
	access access
}

// cookie carries token or, if that is empty, removes the one in the browser.
func (s *site) cookie(token string) *http.Cookie {
	//nolint:gosec // not every browser returns a Secure cookie to http://127.0.0.1
	c := &http.Cookie{Name: "session", Value: token, Path: "/", HttpOnly: true, Secure: s.https, SameSite: http.SameSiteLaxMode}
	if s.https {
		c.Name = "__Host-session" // which no other subdomain can set
	}
	if token == "" {
		c.MaxAge = -1
	}
	return c
}

func (s *site) token(r *http.Request) string {
	cookie, err := r.Cookie(s.cookie("").Name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

// startSession always makes a new token, so one that was planted in the browser
// beforehand gains nothing.
func (s *site) startSession(w http.ResponseWriter, r *http.Request, sn session) error {
	if err := s.store.deleteSession(r.Context(), s.token(r)); err != nil {
		return err
	}
	token, err := s.store.addSession(r.Context(), sn, lifetimes[sn.access])
	if err == nil {
		http.SetCookie(w, s.cookie(token))
	}
	return err
}

func (s *site) logOut(w http.ResponseWriter, r *http.Request) error {
	if err := s.store.deleteSession(r.Context(), s.token(r)); err != nil {
		return err
	}
	http.SetCookie(w, s.cookie(""))
	return redirect(w, r, "/login")
}

// private serves a page only to a session with the given access.
func (s *site) private(needs access, serve func(http.ResponseWriter, *http.Request, session) error) http.Handler {
	return s.page(func(w http.ResponseWriter, r *http.Request) error {
		sn, err := s.store.findSession(r.Context(), s.token(r))
		switch {
		case errors.Is(err, errNoSession) && r.URL.Path == "/change-password":
			return redirect(w, r, "/login?then=change-password")
		case errors.Is(err, errNoSession):
			return redirect(w, r, "/login")
		case err != nil:
			return err
		case sn.access == needs:
			return serve(w, r, sn)
		case sn.access == mustReset:
			return redirect(w, r, "/reset-password")
		}
		return redirect(w, r, "/change-password")
	})
}
