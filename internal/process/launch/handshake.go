package launch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/saltmill/saltmill/internal/process/protocol"
)

// A handshake is the line with which a plugin says where it listens. go-plugin
// would dial any address in it, and panics on an unexpected certificate, so it
// is given only a line that has been checked here.
type handshake struct {
	network, address, certificate string
}

var errNotHandshake = errors.New("its first line of output is not a handshake")

// parseHandshake accepts a socket in dir or, with TLS, a loopback port.
func parseHandshake(line, dir string, tls bool) (handshake, error) {
	fields := strings.Split(strings.TrimSpace(line), "|")
	if len(fields) < 5 || fields[0] != "1" {
		return handshake{}, errNotHandshake
	}
	h := handshake{network: fields[2], address: fields[3]}
	if len(fields) > 5 {
		h.certificate = fields[5]
	}

	version, err := strconv.Atoi(fields[1])
	switch {
	case err != nil:
		return handshake{}, errNotHandshake
	case version != protocol.Version:
		return handshake{}, fmt.Errorf("it speaks protocol version %d, and this host speaks %d", version, protocol.Version)
	case fields[4] != "grpc":
		return handshake{}, errors.New("it does not speak gRPC")
	case tls:
		address, err := netip.ParseAddrPort(h.address)
		if h.network != "tcp" || err != nil || !address.Addr().IsLoopback() || h.certificate == "" {
			return handshake{}, errors.New("its handshake must name a loopback port and a certificate")
		}
	case h.certificate != "":
		return handshake{}, errors.New("its handshake carries a certificate, but the socket is private and takes no TLS")
	case h.network != "unix" || h.address != filepath.Clean(h.address) || filepath.Dir(h.address) != dir:
		return handshake{}, errors.New("its handshake must name a Unix socket in $PLUGIN_UNIX_SOCKET_DIR")
	}
	return h, nil
}

func (h handshake) String() string {
	return fmt.Sprintf("1|%d|%s|%s|grpc|%s\n", protocol.Version, h.network, h.address, h.certificate)
}

// dial makes the one connection that a plugin ever has. A socket is removed as
// soon as it is connected, so no other process can reach the plugin, and none
// is left behind by a host that is killed.
func (h handshake) dial(ctx context.Context) (net.Conn, error) {
	if h.network == "unix" {
		if info, err := os.Lstat(h.address); err != nil || info.Mode().Type() != fs.ModeSocket {
			return nil, errors.New("there is no socket at the address in its handshake")
		}
		defer os.Remove(h.address)
	}
	return new(net.Dialer).DialContext(ctx, h.network, h.address)
}
