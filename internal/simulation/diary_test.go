package simulation

import (
	"fmt"
	"strings"
)

// replayHelpers lets a diary run as a shell script. Ids are repeatable, so those in it stay true.
const replayHelpers = `# To replay, start "billbox serve --ephemeral" and run this with bash.
send() { curl -sS -w '\n' -X "$1" "http://127.0.0.1:8420$2" ${3:+--data-binary "$3"} "${@:4}"; }
json() { send "$1" "$2" "$3" -H 'Content-Type: application/json' "${@:4}"; }
addpay() { json "$1" "$2" "$3" -H "Authorization: Token $box"; }
syntch() { json "$1" "$2" "$3" -H "Authorization: Bearer $box"; }
agreement() { json "$1" "$2" "$3" -H "Authorization: $box"; }
hipay() { json "$1" "$2" "$3" -H "username: $box" -H "api_key: $box"; }
payer() { send "$@"; }
admin() { json "$@"; }
control() { json "$1" "/_billbox/sandboxes/$box$2" "$3"; }
`

// diary is a run's operations as a shell script.
type diary struct {
	lines   []string
	heading string // of the step under way, until it sends something
	box     string
	steps   int
}

func (d *diary) announce(operation string) { d.heading = operation }

func (d *diary) note(box string, r request) {
	line := fmt.Sprintf("%s %s '%s'", r.api, r.method, r.path)
	if r.body != "" {
		line += " '" + r.body + "'"
	}
	d.write(box, line)
}

func (d *diary) write(box, line string) {
	if d.heading != "" {
		d.steps++
		d.lines = append(d.lines, fmt.Sprintf("# step %d: %s", d.steps, d.heading))
		d.heading = ""
	}
	if box != d.box {
		d.box = box
		d.lines = append(d.lines, "box="+box)
	}
	d.lines = append(d.lines, line)
}

func (d *diary) noteReply(r reply) {
	switch last := &d.lines[len(d.lines)-1]; {
	case !r.ok():
		*last += fmt.Sprintf(" # refused: %d", r.status)
	case r.warned():
		*last += " # warned"
	}
}

func (d *diary) String() string { return replayHelpers + strings.Join(d.lines, "\n") }
