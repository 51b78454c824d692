package wctp

import "fmt"

// A Version is a release of WCTP. The zero Version is [Version13].
type Version string

// The versions. All that the client sends is valid in each, but a server may take only documents that name its own.
const (
	Version11 Version = "1.1"
	Version12 Version = "1.2"
	Version13 Version = "1.3"
)

// A dtd is how a document names its version.
type dtd struct{ name, url string }

// dtds has each URL as the DTD itself gives it.
var dtds = map[Version]dtd{
	Version11: {"wctp-dtd-v1r1", "http://dtd.wctp.org/wctp-dtd-v1r1.dtd"},
	Version12: {"wctp-dtd-v1r2", "http://www.wctp.org/wctp-dtd-v1r2.dtd"},
	Version13: {"wctp-dtd-v1r3", "http://dtd.wctp.org/wctp-dtd-v1r3.dtd"},
}

// ParseVersion parses a version, like "1.2".
//
// Deprecated: ParseVersion is for pagergw's own use. Use the constants, since [Open] checks the version.
func ParseVersion(s string) (Version, error) {
	_, known := dtds[Version(s)]
	if !known {
		return "", fmt.Errorf(`%q is none of "1.1", "1.2" and "1.3"`, s)
	}
	return Version(s), nil
}
