package main

import (
	"strconv"
	"strings"
)

// hideCredentials takes out of a message the name and key of each URL among some arguments and variables.
// Errors quote what they were given, and a mistyped flag puts an account where none is expected.
func hideCredentials(message string, given []string) string {
	for _, word := range given {
		_, address, isURL := strings.Cut(word, "://")
		end := strings.LastIndex(address, "@")
		if !isURL || end <= 0 {
			continue
		}
		credentials := address[:end]
		quoted := strconv.Quote(credentials)
		for _, form := range []string{credentials, quoted[1 : len(quoted)-1]} {
			message = strings.ReplaceAll(message, "/"+form+"@", "/***@")
			for n := len(form); n > 0; n-- { // a long value is quoted only in part
				message = strings.ReplaceAll(message, "://"+form[:n]+`"`, `://***"`)
			}
		}
	}
	return message
}
