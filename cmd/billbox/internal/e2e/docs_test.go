//go:build unix

package e2e_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	defaultHost = regexp.MustCompile(`(localhost|127\.0\.0\.1):8420`)
)

type block struct{ language, code string }

func blocks(t *testing.T, page string) (found []block) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(repository, page))
	must(t, err)
	for _, match := range codeBlock.FindAllStringSubmatch(string(text), -1) {
		found = append(found, block{match[1], match[2]})
	}
	return found
}

// at points a page's code at the test's server, whose port is not the default one.
func (s *server) at(code string) string {
	return defaultHost.ReplaceAllString(code, strings.TrimPrefix(s.url, "http://"))
}

// follow runs a page's sh blocks in order. A text block is what the one before it prints.
func follow(t *testing.T, s *server, page []block) {
	t.Helper()
	dir, printed, compared := t.TempDir(), "", 0
	for _, b := range page {
		switch b.language {
		case "sh":
			printed = succeed(t, dir, s.at(b.code), "BILLBOX_TARGET="+s.url)
		case "text":
			if compared++; strings.TrimSpace(printed) != strings.TrimSpace(s.at(b.code)) {
				t.Errorf("the page shows:\n%s\nbut this was printed:\n%s", b.code, printed)
			}
		}
	}
	if compared == 0 {
		t.Error("the page shows no output")
	}
}

func TestREADMERunsAsWritten(t *testing.T) {
	t.Parallel()
	need(t, "curl", "jq")
	page := blocks(t, "README.md")
	s := serve(t, repository, page[0].code, "BILLBOX_DB="+filepath.Join(t.TempDir(), "billbox.db"))
	// The test command is running already, and installing has a test of its own.
	follow(t, s, slices.DeleteFunc(page[1:], func(b block) bool { return strings.HasPrefix(b.code, "go ") }))
}

func TestExamplesInThePagesRunAsWritten(t *testing.T) {
	t.Parallel()
	need(t, "curl", "jq")
	for _, page := range []string{"time", "migrate", "gateway"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			follow(t, serve(t, t.TempDir(), "exec billbox serve --now 2030-01-15"), blocks(t, "docs/"+page+".md"))
		})
	}
}

// The page's other blocks are parts of a fixture.
func TestWholeFixturesInTheirPagePass(t *testing.T) {
	t.Parallel()
	whole := slices.DeleteFunc(blocks(t, "docs/fixtures.md"), func(b block) bool { return !strings.Contains(b.code, "steps:") })
	if len(whole) == 0 {
		t.Fatal("the page has no fixture")
	}
	for _, b := range whole {
		dir := t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, "example.yaml"), []byte(b.code), 0o600))
		succeed(t, dir, "billbox conform example.yaml")
	}
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob(filepath.Join(repository, "docs", "*.md"))
	must(t, err)
	link := regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`)
	for _, page := range append(pages, filepath.Join(repository, "README.md")) {
		text, err := os.ReadFile(page)
		must(t, err)
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target, err := text, error(nil)
			if match[1] != "" {
				target, err = os.ReadFile(filepath.Join(filepath.Dir(page), match[1]))
			}
			heading := regexp.MustCompile(`(?mi)^#+ ` + strings.ReplaceAll(match[2], "-", `\W+`) + `$`)
			if err != nil || (match[2] != "" && !heading.Match(target)) {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), match[0])
			}
		}
	}
}
