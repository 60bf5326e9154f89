package main

import (
	"fmt"
	"slices"
	"strings"
)

// system is a place where billbox runs, as Go, npm and pip each name it.
type system struct {
	goos, goarch  string
	npmOS, npmCPU string
	wheelTags     []string
}

// allSystems lists what is shipped. The Linux binaries are static, so they suit glibc and musl alike.
// Go needs macOS 12.
func allSystems() []system {
	return []system{
		{"linux", "amd64", "linux", "x64", []string{"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"}},
		{"linux", "arm64", "linux", "arm64", []string{"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"}},
		{"darwin", "amd64", "darwin", "x64", []string{"macosx_12_0_x86_64"}},
		{"darwin", "arm64", "darwin", "arm64", []string{"macosx_12_0_arm64"}},
		{"windows", "amd64", "win32", "x64", []string{"win_amd64"}},
		{"windows", "arm64", "win32", "arm64", []string{"win_arm64"}},
	}
}

func (s system) name() string { return s.goos + "-" + s.goarch }

func (s system) executable() string {
	if s.goos == "windows" {
		return "billbox.exe"
	}
	return "billbox"
}

// selectSystems returns the systems in a list with commas, or all of them if it is empty.
func selectSystems(list string) ([]system, error) {
	all := allSystems()
	if list == "" {
		return all, nil
	}
	var known []string
	for _, s := range all {
		known = append(known, s.name())
	}
	wanted := strings.Split(list, ",")
	for _, name := range wanted {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("-systems: there is no %q; choose from %s", name, strings.Join(known, ","))
		}
	}
	return slices.DeleteFunc(all, func(s system) bool { return !slices.Contains(wanted, s.name()) }), nil
}
