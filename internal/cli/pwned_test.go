package cli

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/pwned"
	"github.com/saltmill/saltmill/registry"
)

func TestPwnedAsksTheServerThatIsNamed(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "1E4C9B93F3F0682250B6CF8331B7EE68FD8:7")
	}))
	defer server.Close()
	cfg, err := registry.Load("")
	if err != nil {
		t.Fatal(err)
	}
	cfg.Compromised = &registry.Compromised{Path: t.TempDir()}

	var out strings.Builder
	root := (&app{stdout: &out, stderr: &out, loaded: cfg}).rootCommand()
	root.SetArgs([]string{"pwned", "--url", server.URL, "password"})
	if err := root.ExecuteContext(t.Context()); !errors.Is(err, errNo) || out.String() != "breached: seen 7 times\n" {
		t.Errorf("got %q, %v", &out, err)
	}
}

// Only the choice is tested: nothing is looked up.
func TestPwnedSaysWhenItChoosesThePublicService(t *testing.T) {
	var stderr strings.Builder
	source := (&app{stderr: &stderr}).orPublic(nil)
	if source.URL != pwned.PublicURL || !strings.Contains(stderr.String(), pwned.PublicURL) {
		t.Errorf("chose %+v and said %q", source, &stderr)
	}
}
