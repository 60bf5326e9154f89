package simulation

import "fmt"

const sound = "the sandbox is sound, and its snapshot restores"

func (m *machine) holdSoundness(snapshot string) {
	if answer := m.do(control.get("/check")); !answer.ok() {
		m.fail(sound, "%s", answer.body)
	}
	restored := m.named("restored")
	restored.do(creation(restored.name, `"now":"2030-01-01"`)) // unless it is there
	if answer := restored.do(control.put("/snapshot", "%s", snapshot)); !answer.ok() {
		m.fail(sound, "its own snapshot is refused: %s", answer.body)
	}
	if again := restored.must(control.get("/snapshot")).body; again != snapshot {
		m.fail(sound, "a restored snapshot differs: %s", difference(snapshot, again))
	}
}

// difference shows two long texts where they part.
func difference(a, b string) string {
	i := 0
	for i < min(len(a), len(b)) && a[i] == b[i] {
		i++
	}
	from := max(0, i-100)
	return fmt.Sprintf("\n…%.200s\n…%.200s", a[from:], b[from:])
}
