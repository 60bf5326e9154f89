// Package canonical is the billing model that every dialect maps to: money, dates, schedules and
// records, with the rules that need no storage.
//
// The JSON form of these types is what the control API shows, what snapshots hold and what the
// store keeps. Add to it freely; never rename or remove.
//
// Programs may import it for the record types and their values, which sandboxtest returns. Its rules are
// billbox's own: they are exported because they were released so, and stay compatible.
package canonical
