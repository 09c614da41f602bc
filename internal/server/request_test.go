package server

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"
	"unicode/utf8"
)

var authenticateFields = routes["/v1/authenticate"].fields

func TestABodyIsReadExactly(t *testing.T) {
	for body, want := range map[string]request{
		`{"password":"a","encoded":"b"}`:                  {"password": "a", "encoded": "b"},
		"{\"encoded\" : null ,\n\"password\":\" \"}\r\n":  {"password": " "},
		`{"p\u0061ssword":"","encoded":""}`:               {"password": "", "encoded": ""},
		`{"password":"\ud83d\uDE00\u0000","encoded":"é"}`: {"password": "😀\x00", "encoded": "é"},
		`{"password":"\\ud800","encoded":"\\\\"}`:         {"password": `\ud800`, "encoded": `\\`},
		`{"password":"\ufffd�","encoded":"e\u0301"}`:      {"password": "\ufffd\ufffd", "encoded": "e\u0301"},
	} {
		if got, err := parseRequest([]byte(body), authenticateFields); err != nil || !maps.Equal(got, want) {
			t.Errorf("%s: got %q, %v", body, got, err)
		}
	}
}

var badBodies = map[string]string{
	``:                             "is empty",
	`hunter2`:                      "not valid JSON",
	`{"password":"hunter2"`:        "not valid JSON",
	`{"password":"hunter2",}`:      "not valid JSON",
	`{"password":"hunter2\q"}`:     "not valid JSON",
	"{\"password\":\"hunter2\n\"}": "not valid JSON",
	strings.Repeat("[", 20000):     "not valid JSON",
	`"hunter2"`:                    "not a JSON object",
	`null`:                         "not a JSON object",
	`[{"password":"hunter2"}]`:     "not a JSON object",
	"\ufeff{}":                     "byte-order mark",

	`{"password":"hunter2","encoded":null}{}`:                 "more data",
	`{"password":"hunter2","encoded":null}x`:                  "more data",
	"{\"password\":\"hunter2\xff\",\"encoded\":null}":         "not valid UTF-8",
	"{\"password\":\"hunter2\xed\xa0\x80\",\"encoded\":null}": "not valid UTF-8",
	`{"password":"hunter2\ud800","encoded":null}`:             "surrogate",
	`{"password":"hunter2\udc00\ud800","encoded":null}`:       "surrogate",
	`{"password":"hunter2\ud800\u0041","encoded":null}`:       "surrogate",
	`{"password":"hunter2\ud800\\udc00","encoded":null}`:      "surrogate",
	`{"password":"hunter2\\\ud800","encoded":null}`:           "surrogate",
	`{"password":"hunter2","encoded":"\ud83d\ude00\ude00"}`:   "surrogate",

	`{"password":"hunter2","password":"b","encoded":null}`:      `"password" is given twice`,
	`{"password":"hunter2","encoded":null,"encod\u0065d":null}`: `"encoded" is given twice`,
	`{"Password":"hunter2","encoded":null}`:                     `write exactly "password"`,
	`{"password":"a","encoded":null,"hunter2":1}`:               `takes only "password" and "encoded"`,
	`{"password":"hunter2"}`:                                    `"encoded" is missing: give a string, or null`,
	`{"encoded":"hunter2"}`:                                     `"password" is missing`,
	`{"password":null,"encoded":"hunter2"}`:                     `"password" is null`,
	`{"password":1e999,"encoded":null}`:                         `"password" is not a string`,
	`{"password":["hunter2"],"encoded":null}`:                   `"password" is not a string`,
}

func TestABadBodyIsRefusedWithoutBeingQuoted(t *testing.T) {
	for body, want := range badBodies {
		_, err := parseRequest([]byte(body), authenticateFields)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.80q: got %v, want %q", body, err, want)
		}
	}
}

func FuzzParseRequest(f *testing.F) {
	f.Add(`{"password":"\ud83d\ude00\\","encoded":null}`)
	for body := range badBodies {
		f.Add(body[:min(len(body), 100)])
	}
	f.Fuzz(func(t *testing.T, body string) {
		got, err := parseRequest([]byte(body), authenticateFields)
		if err != nil {
			return
		}
		var want map[string]string
		if err := json.Unmarshal([]byte(body), &want); err != nil || got["password"] != want["password"] || got["encoded"] != want["encoded"] {
			t.Fatalf("got %q; encoding/json gives %q, %v", got, want, err)
		}
		const replacement = string(utf8.RuneError)
		written := strings.Count(body, replacement) + strings.Count(strings.ToLower(body), `\ufffd`)
		if strings.Count(got["password"]+got["encoded"], replacement) > written {
			t.Fatalf("%q was repaired to %q", body, got)
		}
	})
}
