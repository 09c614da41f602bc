package identify

import (
	"fmt"

	"github.com/saltmill/saltmill/internal/formula"
)

var (
	preHashes    = []string{"sha256", "sha512", "md5", "sha1", "sha384", "sha224", "md4"}
	preSpellings = []string{"hex(%s)", "base64(%s)", "%s", "upper(hex(%s))"}
	// pepperSeparators are tried beside the pepper, after none.
	pepperSeparators = []string{":", "$", "|", "-", "--", "_", ".", " ", ",", ";", "#"}
)

// pepperedOrHashed returns the values of the option prepare that put a digest or
// the pepper between each form of the password and a slow hash, likeliest first.
func (f *finder) pepperedOrHashed(passwords []string) (all []string) {
	// each adds a pattern for every digest, which it is given by name.
	each := func(outer, call string) {
		for _, spelling := range preSpellings {
			for _, digest := range preHashes {
				all = append(all, fmt.Sprintf(outer, fmt.Sprintf(spelling, fmt.Sprintf(call, digest))))
			}
		}
	}
	for _, p := range passwords {
		if f.pepper == "" {
			each("%s", "%s("+p+")")
			continue
		}
		all = append(all, p+" + pepper", "pepper + "+p)
		each("%s", "hmac(%s, pepper, "+p+")")
		var separated []string
		for _, s := range pepperSeparators {
			s = formula.Quote(s)
			separated = append(separated, p+" + "+s+" + pepper", "pepper + "+s+" + "+p)
		}
		all = append(all, separated...)
		each("%s", "%s("+p+")")
		each("%s", "%s("+p+" + pepper)")
		each("%s", "%s(pepper + "+p+")")
		each("%s + pepper", "%s("+p+")")
		each("pepper + %s", "%s("+p+")")
		each("%s", "hmac(%s, "+p+", pepper)")
		for _, message := range separated {
			each("%s", "%s("+message+")")
		}
	}
	return all
}
