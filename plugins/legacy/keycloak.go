package legacy

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/saltmill/saltmill/internal/fault"
	"github.com/saltmill/saltmill/internal/format"
)

var (
	keycloakKinds = []format.Kind{format.PBKDF2Kind, format.Argon2Kind}

	keycloakHashes   = map[string]*format.Hash{"pbkdf2": format.SHA1, "pbkdf2-sha256": format.SHA256, "pbkdf2-sha512": format.SHA512}
	keycloakVersions = map[string]int{"1.0": format.Argon2OldVersion, "1.3": format.Argon2Version}

	// The errors of encoding/json are not passed on, as they quote the input.
	errNotKeycloak       = fault.Malformedf("it is not a Keycloak credential, a JSON object with secretData and credentialData")
	errKeycloakJSON      = fault.Malformedf("its JSON is damaged, or not that of a Keycloak credential: it may have been cut short")
	errKeycloakType      = fault.Malformedf(`the Keycloak credential's type is not "password"`)
	errKeycloakAlgorithm = fault.Malformedf("its algorithm is not pbkdf2, pbkdf2-sha256, pbkdf2-sha512 or argon2")
	errKeycloakArgon2    = fault.Malformedf("its additionalParameters lack Argon2's type, version, memory, parallelism or hashLength")
)

// A keycloakCredential is the fields of a credential, wherever they stood.
type keycloakCredential struct {
	kind, algorithm, salt, digest string
	iterations                    int
	parameters                    map[string][]string
}

// parseKeycloak reads one credential of a realm export.
func parseKeycloak(encoded string) (v format.Value, err error) {
	if !strings.HasPrefix(encoded, "{") || !strings.HasPrefix(strings.TrimLeft(encoded[1:], " \t\r\n"), `"`) {
		return v, errNotKeycloak
	}
	c, ok := decodeKeycloak(encoded)
	switch {
	case !ok:
		return v, errKeycloakJSON
	case c.kind != "" && c.kind != "password":
		// An entry of password-history looks the same, and must not let anyone in.
		return v, errKeycloakType
	}
	if v.Salt, err = format.Base64.AtLeast("the salt", c.salt, 1); err != nil {
		return v, err
	}
	if v.Digest, err = format.Base64.AtLeast("the hash", c.digest, format.MinDigest); err != nil {
		return v, err
	}
	v.Function, err = c.function(v.Digest.Len())
	return v, err
}

func (c *keycloakCredential) function(keyLength int) (format.Function, error) {
	if hash := keycloakHashes[c.algorithm]; hash != nil {
		return format.PBKDF2{Hash: hash, Iterations: c.iterations, KeyLength: keyLength}, nil
	}
	if c.algorithm != "argon2" {
		return nil, errKeycloakAlgorithm
	}
	text := func(name string) string { return cmp.Or(c.parameters[name]...) }
	memory, hasMemory := format.Number(text("memory"))
	parallelism, hasParallelism := format.Number(text("parallelism"))
	hashLength, hasLength := format.Number(text("hashLength"))
	version := keycloakVersions[text("version")]
	switch {
	case !hasMemory || !hasParallelism || !hasLength || version == 0 || text("type") == "":
		return nil, errKeycloakArgon2
	case hashLength != keyLength:
		return nil, fault.Malformedf("the hash has %d bytes, and its hashLength is %d", keyLength, hashLength)
	}
	return format.Argon2{
		Type: "argon2" + text("type"), Version: version,
		MemoryKiB: memory, Iterations: c.iterations, Parallelism: parallelism, KeyLength: keyLength,
	}, nil
}

func decodeKeycloak(encoded string) (keycloakCredential, bool) {
	type costs struct {
		Algorithm            string
		HashIterations       int
		AdditionalParameters map[string][]string
	}
	var credential struct {
		Type           string
		SecretData     nestedJSON[struct{ Value, Salt string }]
		CredentialData nestedJSON[costs]
		// Until version 8, Keycloak exported these instead.
		HashedSaltedValue, Salt string
		costs
	}
	if json.Unmarshal([]byte(encoded), &credential) != nil {
		return keycloakCredential{}, false
	}
	secret, cost := credential.SecretData.value, credential.CredentialData.value
	if secret.Value == "" {
		secret.Value, secret.Salt, cost = credential.HashedSaltedValue, credential.Salt, credential.costs
	}
	return keycloakCredential{
		kind: credential.Type, algorithm: cost.Algorithm, salt: secret.Salt, digest: secret.Value,
		iterations: cost.HashIterations, parameters: cost.AdditionalParameters,
	}, secret.Value != ""
}

// nestedJSON is an object, or a string that holds one as Keycloak exports it.
type nestedJSON[T any] struct{ value T }

func (n *nestedJSON[T]) UnmarshalJSON(data []byte) error {
	var text string
	if json.Unmarshal(data, &text) == nil && text != "" {
		data = []byte(text)
	}
	return json.Unmarshal(data, &n.value)
}
