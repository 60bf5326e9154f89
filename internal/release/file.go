package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"
)

// file is a package, or a part of one.
type file struct {
	name       string // with forward slashes; a final one makes it a folder
	data       []byte
	executable bool
	owner      int // the user and group, in a tar file
}

func (f file) mode() fs.FileMode {
	if f.executable || f.isFolder() {
		return 0o755
	}
	return 0o644
}

func (f file) isFolder() bool { return strings.HasSuffix(f.name, "/") }

// fixedTime dates everything, so that a build can be repeated. A zip file holds no year before 1980.
func fixedTime() time.Time { return time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC) }

// readFiles returns the files in a folder that match the patterns, with a prefix to their names.
func readFiles(folder, prefix string, patterns ...string) ([]file, error) {
	sources := os.DirFS(folder)
	var files []file
	for _, pattern := range patterns {
		names, err := fs.Glob(sources, pattern)
		if err != nil {
			return nil, err
		}
		if len(names) == 0 {
			return nil, fmt.Errorf("%s has no %s", folder, pattern)
		}
		for _, name := range names {
			data, err := fs.ReadFile(sources, name)
			if err != nil {
				return nil, err
			}
			files = append(files, file{name: prefix + name, data: data, executable: bytes.HasPrefix(data, []byte("#!"))})
		}
	}
	return files, nil
}

func writeTar(w io.Writer, files []file) error {
	archive := tar.NewWriter(w)
	for _, f := range files {
		header := &tar.Header{Name: f.name, Size: int64(len(f.data)), Mode: int64(f.mode()), ModTime: fixedTime()}
		header.Uid = f.owner
		header.Gid = f.owner
		if f.isFolder() {
			header.Typeflag = tar.TypeDir
		}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(f.data); err != nil {
			return err
		}
	}
	return archive.Close()
}

func writeTarGzip(w io.Writer, files []file) error {
	compressed := gzip.NewWriter(w)
	if err := writeTar(compressed, files); err != nil {
		return err
	}
	return compressed.Close()
}

func writeZip(w io.Writer, files []file) error {
	archive := zip.NewWriter(w)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: fixedTime()}
		header.SetMode(f.mode())
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(f.data); err != nil {
			return err
		}
	}
	return archive.Close()
}

// bundle makes one file of many, in the format that write gives.
func bundle(name string, write func(io.Writer, []file) error, files []file) (file, error) {
	var data bytes.Buffer
	if err := write(&data, files); err != nil {
		return file{}, fmt.Errorf("%s: %w", name, err)
	}
	return file{name: name, data: data.Bytes()}, nil
}
