package testplugin

import (
	"context"
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/saltmill/saltmill/internal/process/protocol/pb"
)

// raw gives the answers that the SDK never would.
type raw struct {
	pb.UnimplementedEncoderServer
	server *grpc.Server
}

func serveRaw() {
	server := grpc.NewServer()
	pb.RegisterEncoderServer(server, raw{server: server})
	fmt.Println(handshake())
	_ = server.Serve(listener)
	hang()
}

func (raw) Configure(context.Context, *pb.ConfigureRequest) (*pb.ConfigureResponse, error) {
	return &pb.ConfigureResponse{Lanes: 1 << 31, Kernel: "\x1b[2J"}, nil
}

func (r raw) Matches(_ context.Context, req *pb.MatchesRequest) (*pb.MatchesResponse, error) {
	switch string(req.GetEncoded()) {
	case "match-and-error":
		return &pb.MatchesResponse{Matches: true, Error: &pb.Error{}}, nil
	case "unknown-code":
		return &pb.MatchesResponse{Matches: true, Error: &pb.Error{Code: -5}}, nil
	case "exception":
		return nil, status.Errorf(codes.Unknown, "ValueError(%s)", req.GetPassword())
	case "hang-up":
		go r.server.Stop()
		hang()
	}
	return &pb.MatchesResponse{}, nil
}
