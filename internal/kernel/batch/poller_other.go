//go:build !unix

package batch

// A poller does nothing where pipes do not go through the network poller.
type poller struct{}

func (*poller) park() bool { return false }
func (*poller) close()     {}
