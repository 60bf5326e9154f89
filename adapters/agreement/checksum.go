package agreement

import (
	"crypto/md5"
	"encoding/base64"
	"encoding/hex"
	"net/http"
	"strings"

	"github.com/billbox/billbox/adapters"
	"github.com/billbox/billbox/canonical"
)

// checkDigest checks the MD5 of a body's raw bytes. The provider takes it under either of two
// names, and in hexadecimal although HTTP defines Content-MD5 as base64.
func checkDigest(r *http.Request, body []byte, f *adapters.Findings) error {
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		return nil
	}
	sum := md5.Sum(body)
	want, found := strings.ToUpper(hex.EncodeToString(sum[:])), false
	for _, header := range []string{"Content-MD5", "RequestMD5"} {
		sent := r.Header.Get(header)
		found = found || sent != ""
		if sent == "" || strings.EqualFold(sent, want) {
			continue
		}
		if sent != base64.StdEncoding.EncodeToString(sum[:]) {
			return canonical.Invalid(header, "is %.40q, but the MD5 of the %d bytes received is %s; hash the body exactly as it is sent", sent, len(body), want)
		}
		if err := f.Tolerate(warnChecksum, header, "%s is in base64, which the provider would refuse; send 32 hexadecimal digits", header); err != nil {
			return err
		}
	}
	if found || len(body) == 0 {
		return nil
	}
	return f.Tolerate(warnChecksum, "Content-MD5", "Content-MD5 is missing, and the provider requires it; send the MD5 of the body as 32 hexadecimal digits")
}
