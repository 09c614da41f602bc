// Package protocol carries a core.Encoder over gRPC: [Server] in the plugin,
// [Client] in the host. The messages are defined in sdk/encoder.proto.
package protocol

//go:generate protoc -I ../../../sdk --go_out=pb --go_opt=paths=source_relative --go-grpc_out=pb --go-grpc_opt=paths=source_relative encoder.proto

import (
	"context"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/saltmill/saltmill/internal/process/protocol/pb"
)

const (
	// Version is the protocol's number in the handshake line.
	Version = 1

	// PluginName is the key of the encoder in go-plugin's plugin set.
	PluginName = "encoder"

	// Window is the HTTP/2 flow-control window on both sides. Fixing it turns
	// off gRPC's bandwidth probes, which cost a frame each way on every call.
	Window = 1 << 20
)

// Handshake tells a plugin that a host started it. It is no secret.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  Version,
	MagicCookieKey:   "SALTMILL_PLUGIN",
	MagicCookieValue: "encoder",
}

// Plugins returns the plugin set for go-plugin. A host passes a nil server.
func Plugins(server *Server) plugin.PluginSet {
	return plugin.PluginSet{PluginName: &adapter{server: server}}
}

type adapter struct {
	plugin.NetRPCUnsupportedPlugin
	server *Server
}

func (a *adapter) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	pb.RegisterEncoderServer(s, a.server)
	return nil
}

func (a *adapter) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return &Client{rpc: pb.NewEncoderClient(conn)}, nil
}
