package main

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"

	"github.com/saltmill/saltmill/core"
)

//go:embed pages
var pageFiles embed.FS

var pages = template.Must(template.ParseFS(pageFiles, "pages/*.html"))

// A view is what a page shows. Each page uses a few of its fields.
type view struct {
	User            string
	Problem, Notice string

	Name, Then string // of the log-in form
	Demos      []demoView

	Stored core.Inspection // holds no part of the hash

	Reset    bool // of the password form
	Shortest int
}

type demoView struct {
	Name, Password string
	Stored         core.Inspection
}

// page reads the form and calls serve. An error goes to the log, not the user.
func (s *site) page(serve func(http.ResponseWriter, *http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := r.ParseForm(); err != nil {
			http.Error(w, "The form is too large or is damaged.", http.StatusBadRequest)
			return
		}
		if err := serve(w, r); err != nil {
			s.log.Error("cannot serve a page", "route", r.Pattern, "error", err)
			http.Error(w, "Something went wrong on our side. Please try again.", http.StatusInternalServerError)
		}
	})
}

func render(w http.ResponseWriter, name string, v view) error {
	var page bytes.Buffer
	if err := pages.ExecuteTemplate(&page, name+".html", v); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if v.Problem != "" {
		w.WriteHeader(http.StatusUnprocessableEntity)
	}
	_, _ = page.WriteTo(w) // fails only if the browser has gone
	return nil
}

func redirect(w http.ResponseWriter, r *http.Request, path string) error {
	http.Redirect(w, r, path, http.StatusSeeOther)
	return nil
}
