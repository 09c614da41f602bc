package md2

import (
	"encoding/hex"
	"strings"
	"testing"
)

func TestRFC1319(t *testing.T) {
	for message, want := range map[string]string{
		"":                              "8350e5a3e24c153df2275c9f80692773",
		"abc":                           "da853b0d3f88d99b30283a69e6ded6bb",
		"message digest":                "ab4f496bfb2a530b219ff33031fe06b0",
		strings.Repeat("1234567890", 8): "d5976f79d83d3a0dc9806c3c66f3efd8",
	} {
		h := New()
		h.Write([]byte(message[:len(message)/2]))
		h.Sum(nil)
		h.Write([]byte(message[len(message)/2:]))
		if got := hex.EncodeToString(h.Sum(nil)); got != want {
			t.Errorf("MD2(%q) = %s, want %s", message, got, want)
		}
	}
}
