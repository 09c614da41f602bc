// Package pbkdf2 computes PBKDF2 with HMAC (RFC 8018), several hashes to a core.
//
// SHA-1, SHA-256 and SHA-512 have paths of their own, in which no branch or
// address depends on a secret. Other digests run in a plain loop. FIPS 140 mode
// and the reference path use the standard library, which cannot be cancelled
// once it begins.
package pbkdf2

import (
	"context"
	"crypto"
	"crypto/fips140"
	"crypto/pbkdf2"
	_ "crypto/sha1" // the digests that Key can always use
	_ "crypto/sha256"
	_ "crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"math"

	"github.com/saltmill/saltmill/internal/kernel"
	"github.com/saltmill/saltmill/internal/kernel/batch"
)

// Select returns the path that [Key] takes in mode for SHA-256, having tested it.
func Select(mode kernel.Mode) (kernel.Info, error) {
	return SelectFor(mode, crypto.SHA256)
}

// SelectFor is [Select] for the given digest, since each has paths of its own.
func SelectFor(mode kernel.Mode, digest crypto.Hash) (kernel.Info, error) {
	p, err := selectPath(mode, digest)
	return p.Info, err
}

// Key derives keyLen bytes from password and salt.
func Key(ctx context.Context, mode kernel.Mode, digest crypto.Hash, password, salt []byte, iterations, keyLen int) ([]byte, error) {
	if !digest.Available() || iterations < 1 || keyLen < 1 || keyLen > math.MaxInt32 {
		return nil, errors.New("PBKDF2 needs a known digest, at least one iteration, and a key of 1 byte to 2 GiB")
	}
	p, err := selectPath(mode, digest)
	if err != nil {
		return nil, err
	}
	return p.Impl.key(ctx, password, salt, iterations, keyLen)
}

func selectPath(mode kernel.Mode, digest crypto.Hash) (kernel.Path[path], error) {
	if p, ok := paths[digest]; ok && !fips140.Enabled() {
		return p.Select(mode)
	}
	if err := mode.Check(); err != nil {
		return kernel.Path[path]{}, fmt.Errorf("kernel %w", err)
	}
	p := reference(digest)
	switch {
	case fips140.Enabled():
		p.Name = "fips140" // which tests itself, and may refuse our test's digest
	case mode != kernel.Reference:
		p.Name, p.Impl.loops = "portable", true
	}
	return p, nil
}

var paths = map[crypto.Hash]*kernel.Paths[path]{
	crypto.SHA1:   pathsOf(crypto.SHA1, "65652c9de838b738da6ac0825d7659bdb7daac57"),
	crypto.SHA256: pathsOf(crypto.SHA256, "e45082e0b6520cf251475066ed285f1b5b98c43091a341b4d69b8fc32c94ba4a"),
	crypto.SHA512: pathsOf(crypto.SHA512, "9c2d00a81d284a76c3eb9a7b844e73dc22acf9ff6c8547fb286223a3e413c3db9c35a3be60a696db01b4ab17e388ba7395833b1c4cbffb105229dc073ccfb8f4"),
}

func pathsOf(digest crypto.Hash, answer string) *kernel.Paths[path] {
	return &kernel.Paths[path]{
		Algorithm:   "PBKDF2-" + digest.String(),
		Assembly:    assemblyPaths(digest),
		Portable:    batched("portable", digest, stepPortable),
		Reference:   reference(digest),
		KnownAnswer: func(p path) bool { return p.gives(answer) },
	}
}

// A path runs each block of a key as a job in a pool. Without one it is
// [loop], or else the standard library.
type path struct {
	digest crypto.Hash
	steps  []func([]*job)
	pool   *batch.Pool[*job]
	loops  bool
}

func reference(digest crypto.Hash) kernel.Path[path] {
	return kernel.Path[path]{Info: kernel.Info{Name: "reference", Lanes: 1}, Impl: path{digest: digest}}
}

// batched returns a path that advances n jobs with the nth of steps.
func batched(name string, digest crypto.Hash, steps ...func([]*job)) kernel.Path[path] {
	p := path{digest: digest, steps: steps}
	p.pool = batch.New(len(steps), p.step)
	return kernel.Path[path]{Info: kernel.Info{Name: name, Lanes: len(steps)}, Impl: p}
}

func (p path) step(jobs []*job) { p.steps[len(jobs)-1](jobs) }

func (p path) key(ctx context.Context, password, salt []byte, iterations, keyLen int) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if p.loops {
		return loop(ctx, p.digest, password, salt, iterations, keyLen)
	}
	if p.pool == nil {
		return pbkdf2.Key(p.digest.New, string(password), salt, iterations, keyLen)
	}
	jobs := make([]*job, 1+(keyLen-1)/p.digest.Size())
	defer wipe(jobs)
	for i := range jobs {
		var err error
		if jobs[i], err = newJob(p.digest, password, salt, uint32(i+1), iterations); err != nil {
			return nil, err
		}
	}
	if err := p.pool.Run(ctx, jobs...); err != nil {
		return nil, err
	}
	key := make([]byte, keyLen)
	for i, j := range jobs {
		copy(key[i*len(j.sum):], j.sum)
	}
	return key, nil
}

// gives is the known-answer test. It tries every number of lanes, since they
// do not all run the same code.
func (p path) gives(answer string) bool {
	const iterations = 4
	password, salt := []byte("known answer"), []byte("sixteen of salt.")
	key, err := p.key(context.Background(), password, salt, iterations, p.digest.Size())
	ok := err == nil && hex.EncodeToString(key) == answer
	for n := 2; n <= len(p.steps); n++ {
		jobs := make([]*job, n)
		for i := range jobs {
			if jobs[i], err = newJob(p.digest, password, salt, 1, iterations); err != nil {
				return false
			}
		}
		p.step(jobs)
		for _, j := range jobs {
			ok = ok && hex.EncodeToString(j.sum) == answer
		}
	}
	return ok
}
