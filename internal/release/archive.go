package main

import "fmt"

// archive returns the binary with its manual, in one folder.
func (r release) archive(b binary) (file, error) {
	name := fmt.Sprintf("billbox-%s-%s", r.version, b.name())
	files, err := readFiles(repository, name+"/", "README.md", "docs/*.md", "docs/*.png")
	if err != nil {
		return file{}, err
	}
	files = append(files, b.in(name+"/"))
	if b.goos == "windows" {
		return bundle(name+".zip", writeZip, files)
	}
	return bundle(name+".tar.gz", writeTarGzip, files)
}
