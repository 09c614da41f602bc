package server

import (
	"container/list"
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
	"time"
)

// strangerGrace is how long a connection may take to show its credentials before
// it has to make way for another, if every place is taken.
const strangerGrace = 250 * time.Millisecond

// A doorman is a listener that bounds the open connections. Only one that has
// shown credentials keeps its place when others want in, so nobody without them
// can shut out a probe or a real caller.
type doorman struct {
	net.Listener
	places  chan struct{} // holds a token for each open connection
	closing context.Context
	close   context.CancelFunc

	mu        sync.Mutex
	strangers list.List // of *guest, the oldest first
}

func newDoorman(listener net.Listener, places int) *doorman {
	d := &doorman{Listener: listener, places: make(chan struct{}, places)}
	d.closing, d.close = context.WithCancel(context.Background())
	return d
}

func (d *doorman) Close() error {
	d.close()
	return d.Listener.Close()
}

func (d *doorman) Accept() (net.Conn, error) {
	conn, err := d.Listener.Accept()
	if err != nil {
		return nil, err
	}
	if !d.takePlace() {
		_ = conn.Close()
		return nil, net.ErrClosed
	}
	g := &guest{Conn: conn, doorman: d, arrived: time.Now()}
	d.mu.Lock()
	defer d.mu.Unlock()
	g.stranger = d.strangers.PushBack(g)
	return g, nil
}

// takePlace waits for a place, or makes one. It fails only when d is closed.
func (d *doorman) takePlace() bool {
	for {
		select {
		case d.places <- struct{}{}:
			return true
		default:
		}
		var graceOver <-chan time.Time
		if oldest := d.oldestStranger(); oldest != nil {
			left := strangerGrace - time.Since(oldest.arrived)
			if left <= 0 {
				_ = oldest.Close()
				continue
			}
			graceOver = time.After(left)
		}
		select {
		case d.places <- struct{}{}:
			return true
		case <-graceOver:
		case <-d.closing.Done():
			return false
		}
	}
}

func (d *doorman) oldestStranger() *guest {
	d.mu.Lock()
	defer d.mu.Unlock()
	if front := d.strangers.Front(); front != nil {
		return front.Value.(*guest)
	}
	return nil
}

// A guest is a connection with its place.
type guest struct {
	net.Conn
	doorman  *doorman
	arrived  time.Time
	stranger *list.Element
	leaving  sync.Once
}

// welcome lets g keep its place.
func (g *guest) welcome() {
	g.doorman.mu.Lock()
	defer g.doorman.mu.Unlock()
	g.doorman.strangers.Remove(g.stranger) // which does nothing a second time
}

func (g *guest) Close() error {
	g.leaving.Do(func() {
		g.welcome()
		<-g.doorman.places
	})
	return g.Conn.Close()
}

type guestKey struct{}

// withGuest is the server's ConnContext.
func withGuest(ctx context.Context, conn net.Conn) context.Context {
	if secured, ok := conn.(*tls.Conn); ok {
		conn = secured.NetConn()
	}
	return context.WithValue(ctx, guestKey{}, conn)
}

func guestOf(r *http.Request) *guest { return r.Context().Value(guestKey{}).(*guest) }
