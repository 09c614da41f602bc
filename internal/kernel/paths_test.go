package kernel

import (
	"strings"
	"testing"
)

func fakePaths(assembly ...string) *Paths[string] {
	path := func(name string) Path[string] { return Path[string]{Info{name, 1}, name} }
	p := &Paths[string]{Algorithm: "fake", Portable: path("portable"), Reference: path("reference")}
	for _, name := range assembly {
		p.Assembly = append(p.Assembly, path(name))
	}
	p.KnownAnswer = func(impl string) bool { return impl != "broken" }
	return p
}

func TestSelectFollowsTheMode(t *testing.T) {
	for _, c := range []struct {
		assembly []string
		mode     Mode
		want     string
	}{
		{[]string{"best", "good"}, "", "best"},
		{[]string{"best", "good"}, Auto, "best"},
		{[]string{"best"}, Portable, "portable"},
		{[]string{"best"}, Reference, "reference"},
		{[]string{"broken"}, Reference, "reference"},
		{nil, Auto, "portable"},
	} {
		if got, err := fakePaths(c.assembly...).Select(c.mode); err != nil || got.Name != c.want {
			t.Errorf("mode %q among %q: got %q, %v; want %q", c.mode, c.assembly, got.Name, err, c.want)
		}
	}
}

func TestSelectRefusesAnUnknownMode(t *testing.T) {
	if _, err := fakePaths().Select("avx2"); err == nil || !strings.Contains(err.Error(), `"reference"`) {
		t.Errorf("got %v, want an error that lists the modes", err)
	}
}

func TestAFailedKnownAnswerIsFinal(t *testing.T) {
	p := fakePaths("broken", "good")
	runs := 0
	p.KnownAnswer = func(string) bool { runs++; return runs > 1 }
	for range 2 {
		if _, err := p.Select(Auto); err == nil || !strings.Contains(err.Error(), `"broken" failed`) {
			t.Errorf("got %v, want an error that names the path", err)
		}
	}
	if runs != 1 {
		t.Errorf("the test ran %d times, want once", runs)
	}
}
