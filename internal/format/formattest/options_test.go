package formattest

import (
	"errors"
	"strings"
	"testing"

	"github.com/saltmill/saltmill/internal/option"
)

func TestBadOptionsNameTheirKey(t *testing.T) {
	const firebase = "firebase signer_key=" + key32 + " salt_separator=Bw=="
	for spec, key := range map[string]string{
		"bcrypt strength=3":                      "strength",
		"bcrypt strength=0":                      "strength",
		"bcrypt strength=32":                     "strength",
		"bcrypt cost=12":                         "cost",
		"bcrypt version=2x":                      "version",
		"bcrypt strength=12 max_strength=11":     "max_strength",
		"bcrypt kernel=hunter2":                  "kernel",
		"argon2 preset=4.1":                      "preset",
		"argon2 memory_kib=8 parallelism=2":      "memory_kib",
		"argon2 iterations=0":                    "iterations",
		"argon2 iterations=9223372036854775807":  "iterations",
		"argon2 parallelism=0":                   "parallelism",
		"argon2 salt_length=7":                   "salt_length",
		"argon2 hash_length=3":                   "hash_length",
		"argon2 max_memory_kib=4096":             "max_memory_kib",
		"argon2 max_work_kib=-1":                 "max_work_kib",
		"scrypt cpu_cost=1000":                   "cpu_cost",
		"scrypt cpu_cost=1":                      "cpu_cost",
		"scrypt memory_cost=1":                   "cpu_cost",
		"scrypt memory_cost=256":                 "memory_cost",
		"scrypt parallelism=256":                 "parallelism",
		"scrypt key_length=0":                    "key_length",
		"scrypt secret=hunter2":                  "secret",
		"pbkdf2 digest=md5":                      "digest",
		"pbkdf2 iterations=0":                    "iterations",
		"pbkdf2 salt_length=0":                   "salt_length",
		"pbkdf2 key_length=-1":                   "key_length",
		"legacy":                                 "scheme",
		"hunter2":                                "scheme",
		"digest":                                 "digest",
		"digest digest=md5 iterations=0":         "iterations",
		"digest digest=md5 iterations=-1":        "iterations",
		"digest digest=md5 secret=hunter2":       "secret",
		"noop salt_length=0":                     "salt_length",
		"ldap salt_length=-1":                    "salt_length",
		"ldap salt_length=2000":                  "salt_length",
		"aspnet max_strength=20":                 "max_strength",
		"crypt max_iterations=-1":                "max_iterations",
		"password4j-pbkdf2 digest=md5":           "digest",
		"password4j-pbkdf2 key_length=0":         "key_length",
		"password4j-pbkdf2 key_length=3":         "key_length",
		"password4j-pbkdf2 salt_length=0":        "salt_length",
		"password4j-pbkdf2 delta=3":              "delta",
		"password4j-balloon space_cost=0":        "space_cost",
		"password4j-balloon space_cost=99999999": "space_cost",
		"password4j-balloon parallelism=-1":      "parallelism",
		"tomcat digest=sha256":                   "digest",
		"tomcat-pbkdf2 digest=hunter2":           "digest",
		"symfony iterations=2000000000":          "scheme",
		"wordpress pepper=hunter2":               "pepper",
		"opencart max_iterations=5":              "max_iterations",
		"firebase signer_key=hunter2":            "signer_key",
		"firebase signer_key=" + key32:           "salt_separator",
		firebase + " mem_cost=40":                "mem_cost",
		firebase + " rounds=0":                   "rounds",
	} {
		e, err := fromSpec(spec)
		var bad *option.Error
		if !errors.As(err, &bad) || bad.Key != key || e != nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, %v; want an error about %s", spec, e, err, key)
		}
	}
}

func TestOptionsShapeWhatIsWritten(t *testing.T) {
	for spec, shape := range map[string]string{
		"bcrypt strength=4 version=$2Y":                   `\$2y\$04\$.{53}`,
		"pbkdf2 iterations=1 digest=PBKDF2WithHmacSHA512": `[0-9a-f]{160}`,
		"pbkdf2 iterations=1 preset=5.5 digest=SHA-512":   `[0-9a-f]{80}`,
		"pbkdf2 iterations=1 salt_length=0 secret=s":      `[0-9a-f]{64}`,
		"digest digest=SHA base64=true":                   `\{.{43}=\}.{27}=`,
		"ldap lower_case_prefix=true salt_length=4":       `\{ssha\}.{32}`,
		"password4j-pbkdf2 iterations=1":                  `.{43}=:.{43}=`,
		"password4j-balloon space_cost=1 salt_length=3":   `.{4}:[0-9a-f]{64}`,
		"ldap salt_length=0":                              `\{SHA\}W6ph5Mm5Pz8GgiULbPgzG37mj9g=`,
	} {
		if value, err := build(t, spec).Encode(t.Context(), []byte("password")); err != nil || !whole(shape).MatchString(value) {
			t.Errorf("%s wrote %q, %v", spec, value, err)
		}
	}
}
