package host

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/internal/process/launch"
	"github.com/saltmill/saltmill/internal/process/protocol"
	"github.com/saltmill/saltmill/registry"
)

// totalMemory returns the hashing memory of all ids together.
func totalMemory(limits registry.Limits) int64 {
	if limits.TotalMemory > 0 {
		return limits.TotalMemory
	}
	return max(availableMemory()/2, limits.Memory)
}

// availableMemory is the container's limit or the machine's memory, whichever is
// less, or zero if neither can be found.
func availableMemory() int64 {
	machine, _ := memlimit.FromSystem()
	if container, err := memlimit.FromCgroup(); err == nil && (container < machine || machine == 0) {
		return int64(container)
	}
	return int64(machine)
}

// A toldLimit is the memory that a process has been told that it may hold.
type toldLimit struct {
	mu      sync.Mutex // held during the telling, so that two cannot cross
	process *launch.Process
	bytes   int64
}

// tellMemory brings p's memory limit into line with the id's allowance.
func (m *member) tellMemory(p *launch.Process) error {
	m.told.mu.Lock()
	defer m.told.mu.Unlock()
	return m.tellMemoryLocked(p)
}

func (m *member) tellMemoryLocked(p *launch.Process) error {
	told, allowance := &m.told, m.hashing.Allowance()
	if told.process != p || told.bytes != allowance {
		_, err := request[struct{}]{method: "set_memory_limit", send: func(plugin *protocol.Client, _ []byte) (struct{}, error) {
			return struct{}{}, plugin.SetMemoryLimit(context.Background(), allowance)
		}}.sendTo(m, p)
		// Without the method, only the memory of its running calls can be counted.
		if err != nil && !errors.Is(err, core.ErrUnsupported) {
			return err
		}
		told.process, told.bytes = p, allowance
	}
	m.hashing.Confirm(allowance)
	return nil
}

const shrinkTime = 2 * time.Second

// shrink has the plugin give up the memory that another id has been promised.
func (m *member) shrink() {
	m.requests.Go(func() {
		m.told.mu.Lock()
		defer m.told.mu.Unlock()
		// Any later process is told before its first call that takes memory.
		if p := m.told.process; p != nil && p.Alive() {
			// Other ids wait for this, and an idle process has no cause to be slow.
			watchdog := time.AfterFunc(shrinkTime, func() {
				if _, running, _ := m.hashing.Load(); running == 0 {
					p.Kill()
				}
			})
			defer watchdog.Stop()
			if m.tellMemoryLocked(p) == nil {
				return
			}
			p.Kill() // which frees it too
		}
		m.hashing.Confirm(0)
	})
}
