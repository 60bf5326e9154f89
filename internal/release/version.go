package main

import (
	"fmt"
	"regexp"
	"strings"
)

// version is a semantic version with no build metadata, which npm drops and an image's tag cannot hold.
type version struct {
	core       string // 1.2.3
	prerelease string // rc.1, or what Go makes of a commit that has no tag
}

// parseVersion reads what the go command stamped.
func parseVersion(stamped string) (version, error) {
	if stamped == "" || stamped == "(devel)" {
		return version{core: "0.0.0", prerelease: "dev"}, nil
	}
	parts := regexp.MustCompile(`^v(\d+\.\d+\.\d+)(?:-([\w.-]+))?(\+dirty)?$`).FindStringSubmatch(stamped)
	if parts == nil {
		return version{}, fmt.Errorf("the binary's version is %q; tag the commit like v1.2.3", stamped)
	}
	v := version{core: parts[1], prerelease: parts[2]}
	if parts[3] != "" {
		v.prerelease = strings.TrimPrefix(v.prerelease+".dirty", ".")
	}
	return v, nil
}

func (v version) String() string {
	if v.prerelease == "" {
		return v.core
	}
	return v.core + "-" + v.prerelease
}

// python spells the version as PEP 440 does. That knows three kinds of prerelease, so any other
// becomes a development release with a local label.
func (v version) python() string {
	if v.prerelease == "" {
		return v.core
	}
	known := regexp.MustCompile(`^(?:(a)lpha|(b)eta|(rc))\.?(\d+)$`)
	if known.MatchString(v.prerelease) {
		return v.core + known.ReplaceAllString(v.prerelease, "$1$2$3$4")
	}
	return v.core + ".dev0+" + strings.ToLower(strings.ReplaceAll(v.prerelease, "-", "."))
}
