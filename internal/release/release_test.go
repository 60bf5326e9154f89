package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// standIn is a release whose binaries are their systems' names. .ci/ship runs the real ones.
func standIn() release {
	r := release{version: version{core: "1.2.3"}}
	for _, s := range allSystems() {
		r.binaries = append(r.binaries, binary{s, []byte(s.name())})
	}
	return r
}

func packagesByName(t *testing.T) map[string]file {
	t.Helper()
	packages, err := standIn().packages()
	must(t, err)
	byName := map[string]file{}
	for _, p := range packages {
		byName[p.name] = p
	}
	return byName
}

func unpack(t *testing.T, p file) map[string]file {
	t.Helper()
	files := map[string]file{}
	add := func(name string, mode os.FileMode, r io.Reader) {
		data, err := io.ReadAll(r)
		must(t, err)
		files[name] = file{name: name, data: data, executable: mode&0o111 == 0o111}
	}
	if strings.HasSuffix(p.name, ".zip") || strings.HasSuffix(p.name, ".whl") {
		archive, err := zip.NewReader(bytes.NewReader(p.data), int64(len(p.data)))
		must(t, err)
		for _, entry := range archive.File {
			r, err := entry.Open()
			must(t, err)
			add(entry.Name, entry.Mode(), r)
		}
		return files
	}
	plain, err := gzip.NewReader(bytes.NewReader(p.data))
	must(t, err)
	archive := tar.NewReader(plain)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		must(t, err)
		add(header.Name, header.FileInfo().Mode(), archive)
	}
}

func TestEachPackageHoldsItsOwnSystemsBinary(t *testing.T) {
	t.Parallel()
	packages := packagesByName(t)
	const linuxArmWheel = "manylinux2014_aarch64.manylinux_2_17_aarch64.musllinux_1_1_aarch64"
	for _, want := range []struct{ system, archive, executable, npm, wheel string }{
		{"linux-amd64", "tar.gz", "billbox", "linux-x64", strings.ReplaceAll(linuxArmWheel, "aarch64", "x86_64")},
		{"linux-arm64", "tar.gz", "billbox", "linux-arm64", linuxArmWheel},
		{"darwin-amd64", "tar.gz", "billbox", "darwin-x64", "macosx_12_0_x86_64"},
		{"darwin-arm64", "tar.gz", "billbox", "darwin-arm64", "macosx_12_0_arm64"},
		{"windows-amd64", "zip", "billbox.exe", "win32-x64", "win_amd64"},
		{"windows-arm64", "zip", "billbox.exe", "win32-arm64", "win_arm64"},
	} {
		for name, folder := range map[string]string{
			"billbox-1.2.3-" + want.system + "." + want.archive:    "billbox-1.2.3-" + want.system,
			"npm/billbox-" + want.npm + "-1.2.3.tgz":               "package/bin",
			"python/billbox-1.2.3-py3-none-" + want.wheel + ".whl": "billbox/bin",
		} {
			if packages[name].data == nil {
				t.Fatalf("there is no %s among %q", name, slices.Sorted(maps.Keys(packages)))
			}
			got := unpack(t, packages[name])[folder+"/"+want.executable]
			if string(got.data) != want.system || !got.executable {
				t.Errorf("%s holds %+v", name, got)
			}
		}
	}
	if want := 6*3 + 1 + 2; len(packages) != want { // with npm's billbox, and two images
		t.Errorf("got %d packages, want %d", len(packages), want)
	}
}

func TestNpmPicksOneBinaryAndRunsNoScript(t *testing.T) {
	t.Parallel()
	packages := packagesByName(t)
	type manifest struct {
		Name, Version                      string
		OS, CPU                            []string
		Private                            bool
		Scripts                            map[string]string
		Dependencies, OptionalDependencies map[string]string
	}
	read := func(name string) (m manifest) {
		must(t, json.Unmarshal(unpack(t, packages[name])["package/package.json"].data, &m))
		return m
	}
	root := read("npm/billbox-1.2.3.tgz")
	if root.Private || root.Scripts != nil || root.Dependencies != nil || len(root.OptionalDependencies) != 6 {
		t.Errorf("billbox is %+v", root)
	}
	for name, version := range root.OptionalDependencies {
		platform := strings.TrimPrefix(name, "@billbox/")
		system, cpu, _ := strings.Cut(platform, "-")
		want := manifest{Name: name, Version: version, OS: []string{system}, CPU: []string{cpu}}
		if got := read("npm/billbox-" + platform + "-1.2.3.tgz"); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

// pip does not check the record, but other installers and package indexes do.
func TestAWheelRecordsEveryFile(t *testing.T) {
	t.Parallel()
	const record = "billbox-1.2.3.dist-info/RECORD"
	files := unpack(t, packagesByName(t)["python/billbox-1.2.3-py3-none-win_amd64.whl"])
	rows, err := csv.NewReader(bytes.NewReader(files[record].data)).ReadAll()
	must(t, err)
	for name, f := range files {
		sum := sha256.Sum256(f.data)
		want := []string{name, "sha256=" + base64.RawURLEncoding.EncodeToString(sum[:]), strconv.Itoa(len(f.data))}
		if name == record {
			want = []string{name, "", ""}
		}
		if !slices.ContainsFunc(rows, func(row []string) bool { return slices.Equal(row, want) }) {
			t.Errorf("the record lacks %q", want)
		}
	}
	if len(rows) != len(files) {
		t.Errorf("%d rows for %d files", len(rows), len(files))
	}
}

func TestTheSameInputGivesTheSameBytes(t *testing.T) {
	t.Parallel()
	second := packagesByName(t)
	for name, first := range packagesByName(t) {
		if !bytes.Equal(first.data, second[name].data) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestVersionsSuitNpmAndPython(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ stamped, npm, python string }{
		{"v1.2.3", "1.2.3", "1.2.3"},
		{"v1.2.3-rc.1", "1.2.3-rc.1", "1.2.3rc1"},
		{"v1.2.3-beta2", "1.2.3-beta2", "1.2.3b2"},
		{"v1.2.3+dirty", "1.2.3-dirty", "1.2.3.dev0+dirty"},
		{"v1.2.3-rc.1+dirty", "1.2.3-rc.1.dirty", "1.2.3.dev0+rc.1.dirty"},
		{"v0.0.0-20300115120000-0123456789ab", "0.0.0-20300115120000-0123456789ab", "0.0.0.dev0+20300115120000.0123456789ab"},
		{"(devel)", "0.0.0-dev", "0.0.0.dev0+dev"},
	} {
		v, err := parseVersion(test.stamped)
		if err != nil || v.String() != test.npm || v.python() != test.python {
			t.Errorf("%s gives %s and %s, %v", test.stamped, v, v.python(), err)
		}
	}
	if _, err := parseVersion("1.2"); err == nil {
		t.Error("1.2 was accepted")
	}
}

func TestAnUnknownSystemIsRefusedWithTheChoices(t *testing.T) {
	t.Parallel()
	_, err := selectSystems("linux-amd64,macos-arm64")
	if err == nil || !strings.Contains(err.Error(), `"macos-arm64"`) || !strings.Contains(err.Error(), "darwin-arm64") {
		t.Errorf("got %v", err)
	}
}

func TestARunReplacesEarlierPackagesAndNothingElse(t *testing.T) {
	t.Parallel()
	dist := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dist, "notes"), nil, 0o600))
	must(t, writeDist(dist, []file{{name: "billbox-1.zip"}}))
	must(t, writeDist(dist, []file{{name: "billbox-2.zip", data: []byte("abc")}}))

	entries, err := os.ReadDir(dist)
	must(t, err)
	if len(entries) != 3 || entries[1].Name() != "billbox-2.zip" || entries[2].Name() != "notes" {
		t.Errorf("the folder has %v", entries)
	}
	sums, err := os.ReadFile(filepath.Join(dist, checksums))
	must(t, err)
	const abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" // the example of FIPS 180
	if string(sums) != abc+"  billbox-2.zip\n" {
		t.Errorf("the checksums are %q", sums)
	}

	must(t, os.WriteFile(filepath.Join(dist, checksums), []byte(abc+"  notes\n"), 0o600))
	if err := writeDist(dist, nil); err == nil {
		t.Error("another program's checksums were taken for billbox's")
	}
}
