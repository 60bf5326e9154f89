package main

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const (
	pythonSources = repository + "/sdk/python"

	// The version and the README fill it in.
	wheelMetadata = `Metadata-Version: 2.1
Name: billbox
Version: %s
Summary: A local stand-in for four recurring-billing APIs, with a pytest fixture
Classifier: Framework :: Pytest
Classifier: Typing :: Typed
Requires-Python: >=3.9
Provides-Extra: pytest
Requires-Dist: pytest>=7; extra == "pytest"
Description-Content-Type: text/markdown

%s`

	wheelEntryPoints = `[console_scripts]
billbox = billbox.__main__:main

[pytest11]
billbox = billbox.pytest_plugin
`
)

// wheel returns the Python helper with the binary inside it.
func (r release) wheel(b binary) (file, error) {
	files, err := readFiles(pythonSources, "", "billbox/*.py", "billbox/py.typed")
	if err != nil {
		return file{}, err
	}
	readme, err := os.ReadFile(filepath.Join(pythonSources, "README.md"))
	if err != nil {
		return file{}, err
	}
	name := "billbox-" + r.version.python()
	info := name + ".dist-info/"
	files = append(files,
		b.in("billbox/bin/"),
		file{name: info + "METADATA", data: fmt.Appendf(nil, wheelMetadata, r.version.python(), readme)},
		file{name: info + "WHEEL", data: wheelDescription(b.system)},
		file{name: info + "entry_points.txt", data: []byte(wheelEntryPoints)},
	)
	files = append(files, wheelRecord(info+"RECORD", files))
	return bundle(fmt.Sprintf("python/%s-py3-none-%s.whl", name, strings.Join(b.wheelTags, ".")), writeZip, files)
}

func wheelDescription(s system) []byte {
	text := []byte("Wheel-Version: 1.0\nGenerator: billbox\nRoot-Is-Purelib: false\n")
	for _, tag := range s.wheelTags {
		text = fmt.Appendf(text, "Tag: py3-none-%s\n", tag)
	}
	return text
}

// wheelRecord lists each file with its hash and size, and itself with neither.
func wheelRecord(name string, files []file) file {
	var text []byte
	for _, f := range files {
		sum := sha256.Sum256(f.data)
		text = fmt.Appendf(text, "%s,sha256=%s,%d\n", f.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(f.data))
	}
	return file{name: name, data: fmt.Appendf(text, "%s,,\n", name)}
}
