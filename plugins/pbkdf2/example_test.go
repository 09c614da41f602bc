package pbkdf2_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saltmill/saltmill/plugins/pbkdf2"
)

func Example() {
	encoder, err := pbkdf2.New(pbkdf2.SpringV5_5())
	if err != nil {
		log.Fatal(err)
	}

	const stored = "5d923b44a6d129f3ddf3e3c8d29412723dcbde72445e8ef6bf3b508fbf17fa4ed4d6b99ca763d8dc"
	fmt.Println(encoder.Matches(context.Background(), []byte("password"), stored))
	fmt.Println(encoder.Matches(context.Background(), []byte("password"), stored[:60]))
	// Output:
	// true <nil>
	// false malformed stored value: the salt with its digest is too short: it has 60 characters and needs 80
}
