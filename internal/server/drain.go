package server

import (
	"context"
	"net"
	"net/http"
	"sync"
	"time"
)

const (
	// acceptGrace lets the connections that the kernel has already taken be
	// accepted: closing the listener would reset them.
	acceptGrace = 100 * time.Millisecond
	// idleGrace lets a request that is already on its way over an open
	// connection arrive.
	idleGrace = time.Second
)

// connections counts the open ones.
type connections struct{ open sync.WaitGroup }

func (c *connections) track(_ net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		c.open.Add(1)
	case http.StateClosed, http.StateHijacked:
		c.open.Done()
	}
}

// wait returns when all are closed, or after limit. None may be opened meanwhile.
func (c *connections) wait(limit time.Duration) {
	closed := make(chan struct{})
	go func() {
		c.open.Wait()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(limit):
	}
}

// drain stops the service without losing a request. Shutdown alone would drop
// one that it has not begun to handle, so first every answer says
// "Connection: close", and clients leave of their own accord.
func (s *Server) drain(web *http.Server, served <-chan error) error {
	s.draining.Store(true)
	s.log.Info("draining", "delay", s.config.DrainDelay)
	time.Sleep(max(s.config.DrainDelay, acceptGrace))

	_ = s.listener.Close()
	<-served
	s.connections.wait(idleGrace)
	// No deadline: limits.timeout bounds each call, and ours bound each client.
	return web.Shutdown(context.Background())
}
