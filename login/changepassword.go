package login

import (
	"cmp"
	"net/http"
)

// ChangePasswordRedirect answers GET and HEAD /.well-known/change-password,
// where password managers look, with a redirect to page, and hands every other
// request to next. An empty page means "/change-password".
//
// Password managers trust the redirect only if next answers paths that do not
// exist with an error, not with a page or a redirect to the log-in form.
func ChangePasswordRedirect(page string, next http.Handler) http.Handler {
	page = cmp.Or(page, "/change-password")
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/.well-known/change-password" || r.Method != http.MethodGet && r.Method != http.MethodHead {
			next.ServeHTTP(w, r)
			return
		}
		http.Redirect(w, r, page, http.StatusFound)
	})
}
