---
# Played by the released binary after sandbox/testdata/format-1/made-from.yaml, which gives each
# dialect a subscription. This adds months of billing, refunds, an edit, a pause and an end.
name: A longer past
steps:
  - outcomes: [approve]
  - {dialect: addpay, request: POST /v2/contracts, json: {reference: Queue, interval: MONTH, action_day: 9}, expect: 200, capture: {queue: $.data.id}}
  - dialect: addpay
    request: POST /v2/transactions
    each: [{n: 1}, {n: 2}, {n: 3}, {n: 4}]
    json: {reference: Bill $n, description: Queued, amount: {value: 49.90, currency_code: ZAR}}
    expect: 200
  - dialect: addpay
    request: GET /v2/transactions
    expect: 200
    capture:
      first: $.data[?@.reference=='Bill 1'].id
      second: $.data[?@.reference=='Bill 2'].id
      third: $.data[?@.reference=='Bill 3'].id
      fourth: $.data[?@.reference=='Bill 4'].id
  - dialect: addpay
    request: PUT /v2/contracts/$queue/transactions/$bill
    each: [{bill: $first}, {bill: $second}, {bill: $third}, {bill: $fourth}]
    expect: 200

  - dialect: syntch
    request: POST /api/merchants/1/tokens/cards
    json: {CustomerKey: 1, CardNumber: "5555555555554444", ExpirationDate: "1250"}
    expect: 200
    capture: {token: $.Token}
  - dialect: syntch
    request: POST /api/transactions
    json: {TransactionType: Sale, CardData: {Token: $token}, InvoiceData: {TotalAmount: 30}}
    expect: 200
    capture: {sale: $.PnRef}
  - dialect: syntch
    request: POST /api/merchants/1/customers/1/contracts
    json: {Token: $token, BillAmount: 5, StartDate: "2030-02-10", EndDate: "2030-03-15"}
    expect: 200
  - clock: 2030-02-20

  - {dialect: addpay, request: PUT /v2/transactions/$first, json: {intent: REFUND, amount: {value: 9.90}}, expect: 200}
  - dialect: syntch
    request: POST /api/transactions
    json: {TransactionType: Refund, PnRef: $sale, InvoiceData: {TotalAmount: 12.50}}
    expect: 200
  - {dialect: syntch, request: PATCH /api/merchants/1/customers/1/contracts/1, json: {BillAmount: 9.50}, expect: 200}
  - {dialect: control, request: GET $sandbox/subscriptions/3, expect: 200, capture: {donation: $.id}}
  - {dialect: agreement, request: POST /subscription/$donation/Hold, expect: 200}
  - clock: 2030-03-20
  - {dialect: agreement, request: POST /subscription/$donation/Restart, expect: 200}

  # It ends with a retry waiting and an outcome still scripted.
  - outcomes: {next: [decline, approve], subscription: 1}
  - clock: 2030-04-01
