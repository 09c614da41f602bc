package launch

import (
	"context"
	"io"
	"net"
	"strconv"
	"strings"
	"sync/atomic"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/saltmill/saltmill/internal/process/protocol"
)

// A shield is what go-plugin sees in place of the process: one that is running
// already, prints a sound handshake, and prints nothing else.
type shield struct {
	child     *child
	handshake handshake
}

func (s shield) Stdout() io.ReadCloser { return io.NopCloser(strings.NewReader(s.handshake.String())) }
func (s shield) Stderr() io.ReadCloser { return io.NopCloser(strings.NewReader("")) }

func (s shield) Start(context.Context) error     { return nil }
func (s shield) Diagnose(context.Context) string { return "" }
func (s shield) Name() string                    { return "plugin" }
func (s shield) ID() string                      { return strconv.Itoa(s.child.pid) }

func (s shield) Wait(context.Context) error {
	<-s.child.exited
	return nil
}

func (s shield) Kill(context.Context) error {
	s.child.kill()
	return nil
}

func (s shield) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (s shield) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

// dialOptions hold gRPC to p's one connection, and bound what comes over it.
func (p *Process) dialOptions(largestReply int) []grpc.DialOption {
	var dialled atomic.Bool
	return []grpc.DialOption{
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			if dialled.Swap(true) {
				p.Kill()
				return nil, net.ErrClosed
			}
			return p.conn, nil
		}),
		grpc.WithIdleTimeout(0),
		grpc.WithDisableRetry(),
		grpc.WithStaticStreamWindowSize(protocol.Window),
		grpc.WithStaticConnWindowSize(protocol.Window),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(largestReply)),
		grpc.WithMaxHeaderListSize(16 << 10),
		// go-plugin's broker and output streams would let a plugin push without end.
		grpc.WithStreamInterceptor(func(context.Context, *grpc.StreamDesc, *grpc.ClientConn, string, grpc.Streamer, ...grpc.CallOption) (grpc.ClientStream, error) {
			return nil, status.Error(codes.Unimplemented, "streams are not used")
		}),
	}
}
