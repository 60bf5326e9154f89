package migrate

import (
	"fmt"
	"strings"

	"github.com/billbox/billbox/canonical"
	"github.com/billbox/billbox/internal/live"
)

// This file has every reason that a record can be given, each with its way out.

const runApplyAgain = "Run apply again."

func unplanned() Standing {
	return Standing{State: Deferred, Reason: "It is new since the plan.", WayOut: runApplyAgain}
}

func changed() Standing {
	return Standing{State: Deferred, Reason: "It has been edited or billed since it was planned.", WayOut: runApplyAgain}
}

func clocksDiffer(due, earlier, later canonical.Date) Standing {
	return Standing{
		State: Deferred, Reason: "The two accounts' clocks differ.",
		Detail: "It is due on " + due.String() + ". One clock shows " + earlier.String() + ", and the other " + later.String() + ".",
		WayOut: "Move the sandboxes' clocks to the same time.",
	}
}

func dueSoon(due canonical.Date) Standing {
	return Standing{
		State: Deferred, Reason: "It is due within --window.", Detail: "It is due on " + due.String() + ".",
		WayOut: "Run apply again once the source has billed that date.",
	}
}

func dueTooOften(due, next canonical.Date) Standing {
	return Standing{
		State: Deferred, Reason: "Its dates are no further apart than --window.", Detail: fmt.Sprintf("It is due on %s and %s.", due, next),
		WayOut: "Run apply with a shorter --window, such as 0, after a date is billed and before 21:30 UTC on the next one's eve.",
	}
}

func overdue(payment live.Waiting) Standing {
	return Standing{
		State: Deferred, Reason: "The source has yet to charge a date that has passed.",
		Detail: fmt.Sprintf("Its transaction %s is due on %s.", payment.ID, canonical.DateOf(payment.At)),
		WayOut: "Run apply again once the source has charged that, or check --now.",
	}
}

func movedElsewhere(twin string, sourceMayBill bool) Standing {
	s := Standing{
		State: NothingToBill, Reason: "The target bills it already, by a move that is not in this state file.",
		Detail: "It is " + twin + " there.", WayOut: "Go on with that move's state file, which alone can check or undo it.",
	}
	if sourceMayBill {
		s.State = Impossible
		s.WayOut += " See that the source is stopped."
	}
	return s
}

func tooLate(due canonical.Date) Standing {
	return Standing{
		State: Deferred, Reason: "Its move was not finished in time, and was taken back.", Detail: "It was due on " + due.String() + ".",
		WayOut: runApplyAgain,
	}
}

func idle(reason string) Standing { return Standing{State: NothingToBill, Reason: reason} }

func idleBecause(s *live.Subscription) Standing {
	if status := s.Status(); status != canonical.SubscriptionActive {
		return idle("It is " + string(status) + " at the source.")
	}
	return idle("It has no charge to come, or its customer or payment method has been stopped.")
}

func untold(remarks live.Remarks) Standing {
	detail := strings.Join(remarks.Doubts, " ")
	if !remarks.Lasting {
		return Standing{
			State: Deferred, Reason: "The source is still at work on it.", Detail: detail,
			WayOut: "Run apply again once that is over.",
		}
	}
	return Standing{
		State: Impossible, Reason: "What the source will bill cannot be told.", Detail: detail,
		WayOut: "Mend it at the source and run apply again, or move it by hand.",
	}
}

func inexpressible(remarks live.Remarks) Standing {
	if !remarks.Lasting {
		return untold(remarks)
	}
	return Standing{
		State: Impossible, Reason: "The target would bill other dates or amounts.", Detail: strings.Join(remarks.Doubts, " "),
		WayOut: "Leave it at the source, or change it there to terms that the target has and run apply again.",
	}
}

func unstoppable() Standing {
	return Standing{
		State: Impossible, Reason: "Neither account can stop a subscription through its API.",
		WayOut: "Move it by hand, or choose another target.",
	}
}

func incomplete(settings []string) Standing {
	return Standing{
		State: Impossible, Reason: "The target requires details of its customer that the source lacks.",
		Detail: "It lacks: " + strings.Join(settings, ", ") + ".",
		WayOut: "Add them at the source, give them for all with --set NAME=VALUE, or name a target_customer in --methods.",
	}
}

func unmapped(method string) Standing {
	return Standing{
		State: NeedsMethod, Reason: "Its payment method has none at the target.",
		Detail: fmt.Sprintf("No row has the source_method %q.", method),
		WayOut: "Have the processors exchange the cards, and give their mapping with --methods. With a sandbox, give --test-methods.",
	}
}

func sharedMethod(line, otherLine int) Standing {
	return Standing{
		State: NeedsMethod, Reason: "--methods gives its target_method to another customer too.",
		Detail: fmt.Sprintf("See lines %d and %d.", line, otherLine),
		WayOut: "Correct the wrong row. If one payer does pay for both, say so by naming the target_customer in each.",
	}
}

func badlyMapped(row methodRow, format string, args ...any) Standing {
	return Standing{
		State: NeedsMethod, Reason: "Its row in --methods names nothing that can be charged.",
		Detail: fmt.Sprintf("Line %d: %s", row.line, fmt.Sprintf(format, args...)),
		WayOut: "Correct the row, and run apply again.",
	}
}

func awaitsPayer() Standing {
	return Standing{
		State: NeedsPayer, Reason: "The target takes a payment method only on its own page.",
		WayOut: "apply puts the payer's link in --map. Send it, and run apply again once the payer has approved.",
	}
}

func awaitsEve(eve canonical.Date) Standing {
	return Standing{
		State: NeedsPayer, Reason: "The target bills from the day after its payer approves, and cannot be stopped.",
		Detail: "The payer must approve on " + eve.String() + ".",
		WayOut: "Run apply on the day in approve_on, which alone puts the link in --map, and again before 21:30 UTC that day.",
	}
}

func awaitsStop(s *live.Subscription) Standing {
	terms := s.Settled.Terms()
	return Standing{
		State: NeedsSourceStopped, Reason: "The source cannot be stopped through its API.",
		Detail: fmt.Sprintf("It is taken to bill %s %s, next on %s.", terms.Display(), terms.Schedule, s.Charges[0].Due),
		WayOut: "Check those terms at the gateway and stop it there. Then list it in --source-stopped, and run apply at once.",
	}
}

func stoppedAndReady(due canonical.Date) Standing {
	return Standing{
		State: Move, Reason: "It is stopped at the source, so nothing bills it until it has moved.",
		Detail: "It is due on " + due.String() + ".", WayOut: "Run apply before its next date.",
	}
}

func lapsed() Standing {
	return Standing{
		State: NeedsSourceStopped, Reason: "It has stopped at the source since it was planned, and has not moved.",
		WayOut: "If you stopped it for the move, list it in --source-stopped. If it has ended for good, give a list without it.",
	}
}

func lapsedForGood() Standing {
	return Standing{
		State: NothingToBill, Reason: "It has stopped at the source since it was planned, and --source-stopped does not list it.",
		WayOut: "If you stopped it for the move, list it and run apply at once.",
	}
}

func stoppedUnseen() Standing {
	return Standing{
		State: Impossible, Reason: "No plan has seen it billing, so its terms are not known.",
		WayOut: "Subscribe it at the target by hand if it is to go on, and take it out of --source-stopped.",
	}
}

// turnedDown is for an error that is about one record.
func turnedDown(err error) Standing {
	return Standing{
		State: Impossible, Reason: "An account refused it, or holds something other than it should.", Detail: sentence(err),
		WayOut: "Mend the cause, and run apply again.",
	}
}

func outOfReach(err error) Standing {
	return Standing{State: Deferred, Reason: "The target did not take it.", Detail: sentence(err), WayOut: runApplyAgain}
}

// halfWay is for a passage that is under way. err says what has cut it short, if anything has.
func halfWay(p *Passage, err error) Standing {
	s := Standing{State: Moving, Reason: "Its move has begun, and the source still bills it.", WayOut: runApplyAgain}
	if p.StoppedOn != 0 {
		s.Reason = "Its move has begun, and neither side may be billing it."
		s.WayOut = "Run apply again before its next date, or undo."
		s.Detail = "It is due on " + p.Order.First().Due.String() + ". "
	}
	if live.IsUnknown(err) {
		s.State = Unknown
		s.WayOut += " That looks the request up before it sends any other."
	}
	if err != nil {
		s.Detail += sentence(err)
	}
	s.Detail = strings.TrimSpace(s.Detail)
	return s
}

func undone() Standing {
	return Standing{State: Undone, Reason: "Its move was undone.", WayOut: "apply would move it again."}
}

func sentence(err error) string { return strings.TrimSuffix(err.Error(), ".") + "." }
