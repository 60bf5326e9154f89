package adapters

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the known name that is the fewest edits from name, whatever the letter case.
// Of equally near ones it takes the first.
func Nearest(name string, known []string) string {
	const longest = 120 // the distance costs the product of the lengths
	name = strings.ToLower(name[:min(len(name), longest)])
	nearest, least := "", 0
	for _, candidate := range known {
		if edits := levenshtein.ComputeDistance(name, strings.ToLower(candidate)); nearest == "" || edits < least {
			nearest, least = candidate, edits
		}
	}
	return nearest
}
