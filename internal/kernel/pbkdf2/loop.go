package pbkdf2

import (
	"context"
	"crypto"
	"crypto/hmac"
	"crypto/subtle"
	"encoding/binary"
)

// loop is PBKDF2 on any digest. Unlike the standard library's, it stops when ctx ends.
func loop(ctx context.Context, digest crypto.Hash, password, salt []byte, iterations, keyLen int) ([]byte, error) {
	mac, size := hmac.New(digest.New, password), digest.Size()
	key, latest := make([]byte, (keyLen+size-1)/size*size), make([]byte, size)
	defer clear(latest)
	for start := 0; start < keyLen; start += size {
		mac.Reset()
		mac.Write(salt)
		mac.Write(binary.BigEndian.AppendUint32(nil, uint32(start/size+1)))
		for i := range iterations {
			if i%256 == 0 && ctx.Err() != nil {
				clear(key)
				return nil, ctx.Err()
			}
			subtle.XORBytes(key[start:], key[start:], mac.Sum(latest[:0]))
			mac.Reset()
			mac.Write(latest)
		}
	}
	clear(key[keyLen:])
	return key[:keyLen], nil
}
