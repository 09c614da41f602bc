// Package bcrypt computes the bcrypt function.
package bcrypt

import (
	"context"
	"errors"

	"github.com/saltmill/saltmill/internal/kernel"
)

// magic is the text whose encryption is the digest.
const magic = "OrpheanBeholderScryDoubt"

// Select returns the path that [Key] takes in mode, having tested it.
func Select(mode kernel.Mode) (kernel.Info, error) {
	return kernel.Info{Name: "reference", Lanes: 1}, mode.Check()
}

// Key returns bcrypt's digest after 2^cost rounds, or after none if cost is 0.
// key is used as it is: it already ends in a NUL if the format has one, and
// only its first 72 bytes count.
func Key(ctx context.Context, mode kernel.Mode, key []byte, salt [16]byte, cost int) ([23]byte, error) {
	if len(key) == 0 || cost < 0 || cost > 31 {
		return [23]byte{}, errors.New("bcrypt needs a key, and a cost from 0 to 31")
	}
	if _, err := Select(mode); err != nil {
		return [23]byte{}, err
	}
	return referenceKey(ctx, key, salt, 1<<cost&^1)
}
