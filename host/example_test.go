package host_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saltmill/saltmill/host"
	"github.com/saltmill/saltmill/plugins"
)

func Example() {
	plugins.ServeIfRequested() // first in main

	ctx := context.Background()
	h, err := host.Open(ctx, "") // or the path of an encoders.toml
	if err != nil {
		log.Fatal(err)
	}
	defer h.Close()

	encoded, err := h.Encode(ctx, []byte("correct horse"))
	fmt.Println(encoded[:15], err)
	fmt.Println(h.Matches(ctx, []byte("correct horse"), encoded))
	fmt.Println(h.Matches(ctx, []byte("battery staple"), encoded))
	// Output:
	// {bcrypt}$2a$10$ <nil>
	// true <nil>
	// false <nil>
}
