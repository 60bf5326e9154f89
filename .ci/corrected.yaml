# Fixtures of the last release that expected a wrong result, which has been corrected since.
# Each must fail at the step that starts on this line of the released file, and nowhere before it.
# Empty the list when .ci/promises moves to a new release. An entry looks like this:
#
#   - fixture: hipay/invoice/An invoice can be paid
#     line: 42
#     reason: Paying overwrote payment_date, which HiPay leaves alone.
corrected:
