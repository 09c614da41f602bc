package login_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/saltmill/saltmill/login"
)

func demoUsers(t *testing.T) login.DemoBuilder {
	t.Helper()
	var log bytes.Buffer
	defer hclog.SetDefault(hclog.Default())
	hclog.SetDefault(hclog.New(&hclog.LoggerOptions{Output: &log}))
	users := login.DemoUsers(&clocked{})
	if !strings.Contains(log.String(), "not for production") {
		t.Errorf("the warning is %q", &log)
	}
	return users
}

func TestADemoBuilderCanBeUsedAgain(t *testing.T) {
	base := demoUsers(t).Password(right).Roles("USER")
	admin, adminErr := base.Name("admin").Roles("USER", "ADMIN").Build(t.Context())
	user, userErr := base.Name("user").Build(t.Context())
	if adminErr != nil || userErr != nil || !slices.Equal(admin.Roles, []string{"USER", "ADMIN"}) ||
		!slices.Equal(user.Roles, []string{"USER"}) || user.Encoded != clockedValue(0, right) {
		t.Errorf("got %+v, %v and %+v, %v", admin, adminErr, user, userErr)
	}
	if printed := fmt.Sprintf("%v %+v %#v", base, base, base); strings.Contains(printed, right) {
		t.Errorf("the builder prints its password: %s", printed)
	}
	if _, err := login.NewMemoryStore(user, admin, user); err == nil {
		t.Error("a store took two users of one name")
	}
}

func TestADemoBuilderSaysWhatItLacks(t *testing.T) {
	users := demoUsers(t)
	for want, builder := range map[string]login.DemoBuilder{
		"no encoder":       {},
		"no name":          users.Password(right),
		"no password":      users.Name("user"),
		"invalid password": users.Name("user").Password(long),
	} {
		if _, err := builder.Build(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
