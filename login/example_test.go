package login_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/login"
)

func Example() {
	// The program's main function began with plugins.ServeIfRequested().
	ctx := context.Background()
	encoder, err := host.Open(ctx, "")
	if err != nil {
		log.Panic(err)
	}
	defer encoder.Close()

	store, err := login.NewMemoryStore(login.User{Name: "alice", Encoded: "{MD5}5f4dcc3b5aa765d61d8327deb882cf99"})
	if err != nil {
		log.Panic(err)
	}
	flow := &login.Flow{Encoder: encoder, Store: store}

	for _, password := range []string{"guess", "password"} {
		switch result, err := flow.Authenticate(ctx, "alice", []byte(password)); {
		case err == nil:
			fmt.Printf("welcome, %s: your hash is now %.15s...\n", result.User.Name, result.User.Encoded)
		case errors.Is(err, login.ErrBadCredentials), errors.Is(err, login.ErrCompromised):
			fmt.Println(err)
		default:
			log.Panic(err)
		}
	}
	// Output:
	// wrong name or password
	// welcome, alice: your hash is now {bcrypt}$2a$10$...
}

func ExampleDemoUsers() {
	ctx := context.Background()
	encoder, err := host.Open(ctx, "")
	if err != nil {
		log.Panic(err)
	}
	defer encoder.Close()

	users := login.DemoUsers(encoder).Password("password")
	admin, err := users.Name("admin").Roles("USER", "ADMIN").Build(ctx)
	if err != nil {
		log.Panic(err)
	}
	fmt.Printf("%s %v %.15s...\n", admin.Name, admin.Roles, admin.Encoded)
	// Output: admin [USER ADMIN] {bcrypt}$2a$10$...
}

func ExampleChangePasswordRedirect() {
	site := login.ChangePasswordRedirect("/account/password", http.NewServeMux())

	w := httptest.NewRecorder()
	site.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/.well-known/change-password", nil))
	fmt.Println(w.Code, w.Header().Get("Location"))
	// Output: 302 /account/password
}
