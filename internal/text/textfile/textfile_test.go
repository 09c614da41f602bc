package textfile

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"
)

func TestDecodeRoundTrip(t *testing.T) {
	for seed := range 200 {
		text := "# " + strings.ReplaceAll(rapid.String().Example(seed), "\x00", "")
		marked := strings.Repeat("\ufeff", seed%2) + text
		forms := [][]byte{[]byte(marked), nil, nil}
		for _, unit := range utf16.Encode([]rune(marked)) {
			forms[1] = binary.LittleEndian.AppendUint16(forms[1], unit)
			forms[2] = binary.BigEndian.AppendUint16(forms[2], unit)
		}
		for _, data := range forms {
			if got, err := Decode(data); got != text || err != nil {
				t.Fatalf("Decode(%q) = %q, %v", data, got, err)
			}
		}
	}
}

func TestDecodeReplacesNothing(t *testing.T) {
	for data, line := range map[string]int{
		"a\nb\n\xe9":                   3,
		"a\n\x00":                      2,
		"\xff\xfe\n\x00\x00\xd8a\x00":  2, // half a surrogate pair
		"\xff\xfe\n\x00\n\x00\x00\xd8": 3,
		"\xfe\xff\x00":                 1,
	} {
		_, err := Decode([]byte(data))
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != line {
			t.Errorf("Decode(%q) fails with %v, want line %d", data, err, line)
		}
	}
}

func TestReadLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, make([]byte, 1024), 0o600); err != nil {
		t.Fatal(err)
	}
	if data, err := Read(path, 1024); len(data) != 1024 || err != nil {
		t.Errorf("at the limit: %d bytes, %v", len(data), err)
	}
	if _, err := Read(path, 1023); err == nil {
		t.Error("over the limit: no error")
	}
}
