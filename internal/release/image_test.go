package main

import (
	"crypto/x509"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// dockerfileStages returns the instructions that build billbox, and those that make the image.
func dockerfileStages(t *testing.T) (build, image string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(repository, "Dockerfile"))
	must(t, err)
	build, image, found := strings.Cut(string(text), "FROM scratch\n")
	if !found {
		t.Fatal("the Dockerfile's image is not made from scratch")
	}
	return build, image
}

func TestTheDockerfileCompilesWithTheSameFlags(t *testing.T) {
	t.Parallel()
	build, _ := dockerfileStages(t)
	want := "RUN CGO_ENABLED=0 go build " + buildFlags + " -o dist/billbox ./cmd/billbox\n"
	if !strings.Contains(build, want) {
		t.Errorf("the Dockerfile lacks %s", want)
	}
}

func TestTheImageHasTheDockerfilesSettings(t *testing.T) {
	t.Parallel()
	image, err := newImage(standIn().binaries[1])
	must(t, err)
	described, err := image.ConfigFile()
	must(t, err)
	if got := described.Platform().String(); got != "linux/arm64" {
		t.Errorf("the platform is %s", got)
	}

	list := func(words []string) string {
		text, err := json.Marshal(words)
		must(t, err)
		return strings.ReplaceAll(string(text), ",", ", ")
	}
	keys := func(set map[string]struct{}) string { return strings.Join(slices.Sorted(maps.Keys(set)), " ") }
	c := described.Config
	health := c.Healthcheck
	got := []string{
		"COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/",
		"COPY --from=build /src/dist/billbox /billbox",
		"COPY --from=build --chown=" + c.User + " /data /data",
		"USER " + c.User,
		"WORKDIR " + c.WorkingDir,
		"VOLUME " + keys(c.Volumes),
		"ENV " + strings.Join(c.Env, " "),
		"EXPOSE " + strings.TrimSuffix(keys(c.ExposedPorts), "/tcp"),
		fmt.Sprintf("HEALTHCHECK --interval=%s --timeout=%s --start-period=%s %s %s",
			health.Interval, health.Timeout, health.StartPeriod, health.Test[0], list(health.Test[1:])),
		"ENTRYPOINT " + list(c.Entrypoint),
		"CMD " + list(c.Cmd),
	}
	_, stage := dockerfileStages(t)
	want := strings.Split(strings.TrimSpace(stage), "\n")
	want = slices.DeleteFunc(want, func(line string) bool { return strings.HasPrefix(line, "#") })
	if !slices.Equal(got, want) {
		t.Errorf("the image is:\n%s\nbut the Dockerfile says:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestTheImagesRootsCanBeRead(t *testing.T) {
	t.Parallel()
	if !x509.NewCertPool().AppendCertsFromPEM(rootCertificates()) {
		t.Error("there is no certificate")
	}
}
