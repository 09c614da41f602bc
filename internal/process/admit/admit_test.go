package admit

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/saltmill/saltmill/core"
)

// A lobby has named calls arrive at a gate, and records who gets in.
type lobby struct {
	Gate
	t        *testing.T
	admitted []string
	leave    map[string]context.CancelFunc
}

func inLobby(t *testing.T, limits Limits, test func(*lobby)) {
	synctest.Test(t, func(t *testing.T) {
		l := &lobby{t: t, leave: map[string]context.CancelFunc{}}
		l.SetLimits(limits)
		test(l)
	})
}

// arrive returns the call's refusal, if it is refused at once.
func (l *lobby) arrive(name string, memory int64, urgent bool) error {
	ticket, err := l.Enter(urgent)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(l.t.Context())
	l.leave[name] = func() {
		cancel()
		synctest.Wait()
	}
	refused := make(chan error, 1)
	go func() {
		defer ticket.Leave()
		if err := ticket.Wait(ctx, memory); err != nil {
			refused <- err
			return
		}
		l.mu.Lock()
		l.admitted = append(l.admitted, name)
		l.mu.Unlock()
		<-ctx.Done()
	}()
	synctest.Wait()
	select {
	case err := <-refused:
		return err
	default:
		return nil
	}
}

func (l *lobby) want(admitted ...string) {
	l.t.Helper()
	if !slices.Equal(l.admitted, admitted) {
		l.t.Fatalf("admitted %q, want %q", l.admitted, admitted)
	}
}

func TestSmallCallsDoNotOvertakeALargeOne(t *testing.T) {
	inLobby(t, Limits{Slots: 4, Memory: 100, Queue: 9}, func(l *lobby) {
		_ = l.arrive("first", 60, false)
		_ = l.arrive("large", 100, false)
		_ = l.arrive("small", 1, false)
		l.want("first")
		l.leave["first"]()
		l.want("first", "large")
		l.leave["large"]()
		l.want("first", "large", "small")
	})
}

func TestACallerWhoLeavesLetsTheNextOneIn(t *testing.T) {
	inLobby(t, Limits{Slots: 4, Memory: 100, Queue: 9}, func(l *lobby) {
		_ = l.arrive("first", 60, false)
		_ = l.arrive("large", 100, false)
		_ = l.arrive("small", 1, false)
		l.leave["large"]()
		l.want("first", "small")
	})
}

func TestRefusals(t *testing.T) {
	inLobby(t, Limits{Slots: 4, Memory: 100, Queue: 1}, func(l *lobby) {
		for _, tt := range []struct {
			memory int64
			want   error
		}{{101, core.ErrLimit}, {100, nil}, {100, nil}, {1, core.ErrOverloaded}} {
			if err := l.arrive("", tt.memory, false); !errors.Is(err, tt.want) {
				l.t.Errorf("got %v, want %v", err, tt.want)
			}
		}
		if _, running, queued := l.Load(); running != 1 || queued != 1 {
			l.t.Errorf("%d run and %d wait", running, queued)
		}
	})
}

func TestAnUrgentCallPassesAFullQueue(t *testing.T) {
	inLobby(t, Limits{Slots: 1, Queue: 1}, func(l *lobby) {
		_ = l.arrive("first", 0, false)
		_ = l.arrive("second", 0, false)
		_ = l.arrive("urgent", 0, true)
		l.leave["first"]()
		l.want("first", "urgent")
	})
}

func TestNewLimitsStrandNobody(t *testing.T) {
	inLobby(t, Limits{Slots: 1, Memory: 100, Queue: 9}, func(l *lobby) {
		_ = l.arrive("first", 1, false)
		_ = l.arrive("second", 1, false)
		_ = l.arrive("large", 100, false)
		l.SetLimits(Limits{Slots: 2, Memory: 50, Queue: 9})
		synctest.Wait()
		l.want("first", "second")
		l.leave["first"]()
		l.leave["second"]()
		l.want("first", "second", "large")
	})
}
