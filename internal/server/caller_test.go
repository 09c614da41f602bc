//go:build unix

package server_test

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"
)

type object = map[string]any

// A caller is a client. It is safe for concurrent use: it fails its test, but
// never ends it.
type caller struct {
	t         *testing.T
	url       string
	token     string
	transport *http.Transport

	secrets sync.Map   // every password and stored value sent or received
	told    transcript // every answer but those that return a stored value
	seen    sync.Map   // "path status" of every answer
}

func newCaller(t *testing.T, url string) *caller {
	c := &caller{t: t, url: url, transport: &http.Transport{MaxIdleConnsPerHost: 16, ResponseHeaderTimeout: patience}}
	c.remember(token, secret, secretMD5)
	t.Cleanup(c.transport.CloseIdleConnections)
	return c
}

type answer struct {
	t      *testing.T
	name   string
	err    error
	status int
	header http.Header
	close  bool
	body   string
	json   object
}

func (c *caller) get(path string, headers ...string) answer {
	return c.send(http.MethodGet, path, nil, headers...)
}

func (c *caller) post(path string, body object, headers ...string) answer {
	c.remember(body["password"], body["encoded"])
	text, _ := json.Marshal(body)
	return c.send(http.MethodPost, path, strings.NewReader(string(text)), headers...)
}

// send takes headers as pairs of a name and a value.
func (c *caller) send(method, path string, body io.Reader, headers ...string) answer {
	req, err := http.NewRequest(method, c.url+path, body)
	if err != nil {
		return answer{t: c.t, name: path, err: err}
	}
	req.Header.Set("Content-Type", "application/json")
	if c.token != "" {
		req.Header.Set("Authorization", "Bearer "+c.token)
	}
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	req.Host = req.Header.Get("Host")
	return c.receive(req, c.transport.RoundTrip)
}

// read takes the answer to a request that was written to conn by hand.
func (c *caller) read(conn net.Conn, method, path string) answer {
	return c.receive(&http.Request{Method: method, URL: &url.URL{Path: path}}, func(req *http.Request) (*http.Response, error) {
		return http.ReadResponse(bufio.NewReader(conn), req)
	})
}

func (c *caller) receive(req *http.Request, roundTrip func(*http.Request) (*http.Response, error)) answer {
	a := answer{t: c.t, name: req.Method + " " + req.URL.Path}
	resp, err := roundTrip(req)
	if err != nil {
		a.err = err
		return a
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	a.err, a.status, a.header, a.close, a.body = err, resp.StatusCode, resp.Header, resp.Close, string(body)
	_ = json.Unmarshal(body, &a.json)

	_ = resp.Header.Write(&c.told)
	if a.json["encoded"] == nil && a.json["upgraded"] == nil {
		_, _ = c.told.Write(body)
	}
	c.remember(a.json["encoded"], a.json["upgraded"])
	c.seen.Store(req.URL.Path+" "+strconv.Itoa(a.status), true)
	checkAgainstOpenAPI(req, a)
	return a
}

// want checks the status, and the fields that are given.
func (a answer) want(status int, fields object) answer {
	a.t.Helper()
	if a.err != nil || a.status != status {
		a.t.Errorf("%s: got %d %.300s (%v), want %d", a.name, a.status, a.body, a.err, status)
		return a
	}
	for name, want := range fields {
		if !reflect.DeepEqual(a.json[name], want) {
			a.t.Errorf("%s: got %.300s, want %s = %v", a.name, a.body, name, want)
		}
	}
	return a
}

func (a answer) wantProblem(status int, code string) answer {
	a.t.Helper()
	return a.want(status, object{"status": float64(status), "code": code})
}

func (a answer) wantHeader(name, want string) answer {
	a.t.Helper()
	if got := a.header.Get(name); got != want {
		a.t.Errorf("%s: %s is %q, want %q", a.name, name, got, want)
	}
	return a
}

func (a answer) text(field string) string {
	text, _ := a.json[field].(string)
	return text
}

// remember keeps the end of each value, which in a stored one is its digest,
// in the forms that a log or JSON would give it.
func (c *caller) remember(values ...any) {
	const shortest, kept = 10, 16 // a shorter one may turn up by chance
	for _, value := range values {
		text, _ := value.(string)
		if text = strings.TrimSpace(text); len(text) < shortest || len(text) < 2*shortest && text[0] == '{' {
			continue
		}
		text = text[max(0, len(text)-kept):]
		asJSON, _ := json.Marshal(text)
		for _, form := range []string{text, strconv.Quote(text), string(asJSON), hex.EncodeToString([]byte(text))} {
			c.secrets.Store(strings.Trim(form, `"`), true)
		}
	}
}

func (c *caller) checkForLeaks(log string) {
	told := c.told.String()
	for secret := range c.secrets.Range {
		if strings.Contains(log, secret.(string)) {
			c.t.Errorf("the log holds %q", secret)
		}
		if strings.Contains(told, secret.(string)) {
			c.t.Errorf("an error, a header or a metric holds %q", secret)
		}
	}
}
