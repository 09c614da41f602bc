package login_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/saltmill/saltmill/login"
)

func TestChangePasswordRedirect(t *testing.T) {
	const path = "/.well-known/change-password"
	for _, c := range []struct {
		page, method, target string
		status               int
		location             string
	}{
		{"", "GET", path, 302, "/change-password"},
		{"", "HEAD", path + "?next=//example.com", 302, "/change-password"},
		{"/account?tab=password", "GET", path, 302, "/account?tab=password"},
		{"https://id.example.com/password", "GET", path, 302, "https://id.example.com/password"},
		{"", "POST", path, 404, ""},
		{"", "GET", path + "/more", 404, ""},
		{"", "GET", "/.well-known/resource-that-should-not-exist-whose-status-code-should-not-be-200", 404, ""},
	} {
		w := httptest.NewRecorder()
		login.ChangePasswordRedirect(c.page, http.NotFoundHandler()).ServeHTTP(w, httptest.NewRequest(c.method, c.target, nil))
		if w.Code != c.status || w.Header().Get("Location") != c.location {
			t.Errorf("%+v: got %d to %q", c, w.Code, w.Header().Get("Location"))
		}
	}
}
