//go:build unix

package batch

import (
	"io"
	"os"
	"testing"
)

func TestParkingDrainsItsPipe(t *testing.T) {
	setCores(t, 1)
	var p poller
	defer p.close()
	for i := range 100 {
		if !p.park() {
			t.Fatalf("could not park, at turn %d", i)
		}
	}
	p.w.Close()
	if left, err := io.ReadAll(p.r); err != nil || len(left) > 0 {
		t.Errorf("%d tokens left, %v", len(left), err)
	}
}

// BenchmarkReadWhileAllCoresHash is how long a request lies unread.
func BenchmarkReadWhileAllCoresHash(b *testing.B) {
	setCores(b, 1)
	endless(b, New(1, countDown))
	r, w, err := os.Pipe()
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	token := make([]byte, 1)
	for b.Loop() {
		go w.Write([]byte{0}) //nolint:errcheck // the read would hang
		if _, err := r.Read(token); err != nil {
			b.Fatal(err)
		}
	}
}
