# Fixtures of the last release that expected a wrong result, which has been corrected since.
# Each must fail at the step that starts on this line of the released file, and nowhere before it.
# Empty the list when .ci/promises moves to a new release.
corrected:
  - fixture: hipay/instalments/The period at approval sets the interval
    line: 81
    reason: An attempt fixes period and amount together. A later edit of the period charged a year's price each month.
  - fixture: hipay/invoice/An invoice is charged its arithmetic total at once, and marked paid
    line: 84
    reason: Paying overwrote payment_date, which the application leaves alone.
  - fixture: hipay/refusals/A value that cannot be understood is refused by name, and nothing is saved
    line: 71
    reason: Rows with a negative sum were refused, although tastypie validates none. Only collecting such a sum is refused.
  - fixture: agreement/billing/A subscription is Pending until its payment method is activated
    line: 162
    reason: A pending subscription foretold a nextDueDate on which nothing was then billed.
