package protocol

import (
	"errors"
	"strings"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/process/protocol/pb"
	"github.com/saltmill/saltmill/internal/process/redact"
)

// kinds is indexed by pb.Error_Code.
var kinds = [...]error{
	pb.Error_UNSPECIFIED:      core.ErrUnavailable,
	pb.Error_MALFORMED:        core.ErrMalformed,
	pb.Error_INVALID_PASSWORD: core.ErrInvalidPassword,
	pb.Error_LIMIT:            core.ErrLimit,
	pb.Error_UNSUPPORTED:      core.ErrUnsupported,
	pb.Error_OVERLOADED:       core.ErrOverloaded,
	pb.Error_UNAVAILABLE:      core.ErrUnavailable,
	pb.Error_UNKNOWN_ID:       core.ErrUnknownID,
}

func kindOf(e *pb.Error) error {
	if code := int(e.GetCode()); code >= 0 && code < len(kinds) {
		return kinds[code]
	}
	return core.ErrUnavailable
}

func errorToWire(err error) *pb.Error {
	if err == nil {
		return nil
	}
	message := valid(err.Error())
	for code, kind := range kinds {
		if errors.Is(err, kind) {
			// The client puts the kind's own words back in front.
			message = strings.TrimPrefix(strings.TrimPrefix(message, kind.Error()), ": ")
			return &pb.Error{Code: pb.Error_Code(code), Message: message}
		}
	}
	return &pb.Error{Message: message}
}

// valid makes text fit a protobuf string.
func valid(text string) string { return strings.ToValidUTF8(text, "?") }

func descriptionToWire(d core.Description) *pb.Description {
	return &pb.Description{
		Algorithm:     valid(d.Algorithm),
		Parameters:    valid(d.Parameters),
		Strength:      valid(string(d.Strength)),
		Outdated:      d.Outdated,
		SelfContained: d.SelfContained,
		Memory:        d.Memory,
		Lanes:         uint32(max(0, d.Lanes)),
	}
}

// descriptionFromWire bounds what a plugin says, since it ends up on terminals.
func descriptionFromWire(d *pb.Description) core.Description {
	strength := core.Strength(d.GetStrength())
	switch strength {
	case core.Plaintext, core.Weak, core.Fair, core.Strong:
	default:
		strength = core.Unrated
	}
	return core.Description{
		Algorithm:     redact.Printable(d.GetAlgorithm(), longestName),
		Parameters:    redact.Printable(d.GetParameters(), longestParameters),
		Strength:      strength,
		Outdated:      d.GetOutdated(),
		SelfContained: d.GetSelfContained(),
		Memory:        max(0, d.GetMemory()),
		Lanes:         int(min(d.GetLanes(), MostLanes)),
	}
}

// Bounds on what a plugin may say of itself and its values.
const (
	longestName       = 64
	longestParameters = 200
	longestMessage    = 500
)

// MostLanes bounds the calls that a plugin may ask to be given for one core.
const MostLanes = 64
