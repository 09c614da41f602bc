package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/saltmill/saltmill/internal/text/spelling"
)

// A field is a member of a request body. Every one is a string.
type field struct {
	name     string
	optional bool
	nullable bool
}

// A request holds the fields that were given, and were not null.
type request map[string]string

// readRequest reads a JSON body of at most limit bytes.
func readRequest(w http.ResponseWriter, r *http.Request, limit int64, fields []field) (request, error) {
	if err := checkContentType(r.Header); err != nil {
		return nil, err
	}
	tooLarge := func() error {
		w.Header().Set("Connection", "close") // or net/http reads on, to reuse it
		return refuse(http.StatusRequestEntityTooLarge, "the body is longer than %d bytes; limits.password_bytes raises that", limit)
	}
	if r.ContentLength > limit {
		return nil, tooLarge()
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, limit+1))
	defer clear(body)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, refuse(http.StatusRequestTimeout, "the body did not arrive in time")
	case err != nil:
		return nil, badRequest("the body was cut short, or its chunks are not valid")
	case int64(len(body)) > limit:
		return nil, tooLarge()
	}
	return parseRequest(body, fields)
}

// checkContentType is also what keeps web pages out: a browser sends this type
// to another origin only after a preflight, which the service never grants.
func checkContentType(h http.Header) error {
	mediaType, params, err := mime.ParseMediaType(h.Get("Content-Type"))
	if err != nil || mediaType != "application/json" {
		return refuse(http.StatusUnsupportedMediaType, "send the body as JSON, with Content-Type: application/json")
	}
	if charset, ok := params["charset"]; ok && !strings.EqualFold(charset, "utf-8") {
		return refuse(http.StatusUnsupportedMediaType, "the charset is not UTF-8: send the body in UTF-8")
	}
	if coding := h.Get("Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") {
		return refuse(http.StatusUnsupportedMediaType, "the body has a Content-Encoding: send it uncompressed")
	}
	return nil
}

// parseRequest is strict where json.Unmarshal is forgiving. That would turn bad
// Unicode into U+FFFD, and so two passwords into one, and would take keys in
// any case and the last of two, which a proxy in front may read otherwise.
func parseRequest(body []byte, fields []field) (request, error) {
	if err := checkSyntax(body); err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	if token, _ := decoder.Token(); token != json.Delim('{') {
		return nil, badRequest("the body is not a JSON object")
	}
	req, seen := request{}, map[string]bool{}
	for decoder.More() {
		token, _ := decoder.Token() // the syntax is known to be sound
		key, _ := token.(string)
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == key })
		if i < 0 {
			return nil, unknownKey(key, fields)
		}
		f := fields[i]
		if seen[f.name] {
			return nil, badRequest("%q is given twice", f.name)
		}
		seen[f.name] = true

		var value *string
		switch err := decoder.Decode(&value); {
		case err != nil:
			return nil, badRequest("%q is not a string", f.name)
		case value != nil:
			req[f.name] = *value
		case !f.nullable:
			return nil, badRequest("%q is null: it must be a string", f.name)
		}
	}
	for _, f := range fields {
		switch {
		case seen[f.name] || f.optional:
		case f.nullable:
			return nil, badRequest("%q is missing: give a string, or null if there is none", f.name)
		default:
			return nil, badRequest("%q is missing", f.name)
		}
	}
	return req, nil
}

func checkSyntax(body []byte) error {
	switch {
	case len(bytes.TrimSpace(body)) == 0:
		return badRequest("the body is empty: send a JSON object")
	case !utf8.Valid(body):
		return badRequest("the body is not valid UTF-8")
	case bytes.HasPrefix(body, []byte("\ufeff")):
		return badRequest("the body begins with a byte-order mark: send UTF-8 without one")
	case !json.Valid(body):
		// The decoder's own message would quote the offending character.
		if json.NewDecoder(bytes.NewReader(body)).Decode(new(json.RawMessage)) == nil {
			return badRequest("the body has more data after its JSON value")
		}
		return badRequest("the body is not valid JSON: build it with a JSON library, which escapes quotes, backslashes and line ends")
	case hasLoneSurrogate(body):
		return badRequest(`the body has a \u escape for half of a surrogate pair, which is not valid Unicode`)
	}
	return nil
}

// hasLoneSurrogate takes valid JSON, in which every backslash begins an escape.
func hasLoneSurrogate(text []byte) bool {
	for {
		i := bytes.IndexByte(text, '\\')
		if i < 0 {
			return false
		}
		var first, second rune
		if first, text = cutEscape(text[i:]); utf16.IsSurrogate(first) {
			if second, text = cutEscape(text); utf16.DecodeRune(first, second) == unicode.ReplacementChar {
				return true
			}
		}
	}
}

// cutEscape returns the code unit of a leading \uXXXX and what follows it. For
// anything else it returns zero, and skips the two bytes of a short escape.
func cutEscape(text []byte) (unit rune, rest []byte) {
	if !bytes.HasPrefix(text, []byte(`\u`)) {
		return 0, text[min(2, len(text)):]
	}
	n, _ := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(n), text[6:]
}

// unknownKey names only our own keys: a body built by hand may have the
// password where a key should be.
func unknownKey(key string, fields []field) error {
	names := make([]string, len(fields))
	for i, f := range fields {
		if spelling.Fold(key) == f.name {
			return badRequest("a key is spelt wrongly: write exactly %q", f.name)
		}
		names[i] = strconv.Quote(f.name)
	}
	return badRequest("a key is unknown: this route takes only %s", strings.Join(names, " and "))
}

func badRequest(format string, args ...any) error {
	return refuse(http.StatusBadRequest, format, args...)
}
