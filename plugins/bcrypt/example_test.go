package bcrypt_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/saltmill/saltmill/plugins/bcrypt"
)

func Example() {
	ctx := context.Background()
	config := bcrypt.SpringV5_8()
	config.Strength = 11
	encoder, err := bcrypt.New(config)
	if err != nil {
		log.Fatal(err)
	}

	const stored = "$2a$10$dXJ3SW6G7P50lGmMkkmwe.20cQQubK3.HZWzG3YB1tlRy.fqvM/BG"
	fmt.Println(encoder.Matches(ctx, []byte("password"), stored))
	fmt.Println(encoder.NeedsUpgrade(ctx, stored))
	// Output:
	// true <nil>
	// true <nil>
}

func ExampleEncoder_Encode() {
	encoder, err := bcrypt.New(bcrypt.SpringV5_8())
	if err != nil {
		log.Fatal(err)
	}
	// The limit is in bytes, and each of these letters takes two.
	for _, letters := range []int{36, 37} {
		stored, err := encoder.Encode(context.Background(), []byte(strings.Repeat("é", letters)))
		fmt.Println(len(stored), err)
	}
	// Output:
	// 60 <nil>
	// 0 invalid password: bcrypt takes at most 72 bytes: use a shorter password, or encode with argon2
}
