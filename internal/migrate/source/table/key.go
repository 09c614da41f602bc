package table

import (
	"slices"
	"strconv"
	"strings"
)

// Identifying returns the places of the columns by which a person may name a
// row, the likeliest first.
func Identifying(columns []string) (places []int) {
	for _, usual := range UsualKeys {
		places = append(places, Find(columns, "", []string{usual})...)
	}
	return places
}

// SplitKey returns the n values of a key that a person gave: as it is listed,
// with tabs and quotes, or bare, with commas. It returns nil if there are not n.
func SplitKey(key string, n int) []string {
	parts := []string{key}
	if n > 1 && strings.Contains(key, "\t") {
		parts = strings.Split(key, "\t")
	} else if n > 1 {
		parts = strings.Split(key, ",")
	}
	if len(parts) != n || slices.Equal(parts, []string{""}) {
		return nil
	}
	for i, part := range parts {
		if text, err := strconv.Unquote(part); err == nil && part[0] == '"' {
			parts[i] = text
		}
	}
	return parts
}
