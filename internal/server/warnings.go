package server

import (
	"context"
	"slices"
	"time"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/internal/report"
)

// warnings is what has been said of the configuration's risks.
type warnings struct {
	said []string
	// progress counts the reloads and the plugins started by then. Nothing else
	// changes what is known.
	progress [2]int
}

// keepWarning warns of each risk once, when it arises or comes to light.
func (s *Server) keepWarning(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			s.warn()
		}
	}
}

func (s *Server) warn() {
	status := s.host.Status()
	progress := [2]int{1 + status.Reloads, 0}
	for _, e := range status.Encoders {
		progress[1] += oneIf(e.State == host.Running)
	}
	if progress == s.warnings.progress {
		return
	}
	risks := report.Risks(s.host.Config(), status)
	for _, risk := range risks {
		if !slices.Contains(s.warnings.said, risk) {
			s.log.Warn(risk)
		}
	}
	s.warnings = warnings{risks, progress}
}
