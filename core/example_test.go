package core_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saltmill/saltmill/core"
	"github.com/saltmill/saltmill/plugins/argon2"
	"github.com/saltmill/saltmill/plugins/bcrypt"
)

// A delegating encoder can be put together in code, with no process.
func ExampleNewDelegating() {
	current, err := argon2.New(argon2.SpringV5_8())
	if err != nil {
		log.Fatal(err)
	}
	old, err := bcrypt.New(bcrypt.SpringV5_8())
	if err != nil {
		log.Fatal(err)
	}
	encoder, err := core.NewDelegating(core.Config{
		IDForEncode: "argon2",
		Encoders:    map[string]core.Encoder{"argon2": current, "bcrypt": old},
	})
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	stored := "{bcrypt}$2a$10$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG"
	fmt.Println(encoder.Matches(ctx, []byte("password"), stored))
	fmt.Println(encoder.NeedsUpgrade(ctx, stored))
	// Output:
	// true <nil>
	// true <nil>
}
