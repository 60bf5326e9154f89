# What billbox.db.gz and snapshot.json hold: this fixture, played with
#   billbox serve --now 2030-01-15 --seed made-from.yaml
# They are format 2 as users stored it. Never make them again.
dialect: addpay
steps:
  - {dialect: hipay, request: POST /api/v1/client/, json: {name: Demo Customer, email: payer@example.com}, expect: 201}
  - {dialect: control, request: GET $sandbox/customers/1, expect: 200, capture: {customer: $.id}}
  - dialect: syntch
    request: POST /api/merchants/1/tokens/cards
    json: {CustomerKey: 1, CardNumber: "4242424242424242", ExpirationDate: "1250"}
    expect: 200
    capture: {token: $.Token}
  - dialect: syntch
    request: POST /api/merchants/1/customers/1/contracts
    headers: {Idempotency-Key: kept}
    json: {Token: $token, BillAmount: 8.20, StartDate: "2030-01-31", EndDate: "2030-03-15"}
    expect: 200

  - {request: POST /v2/contracts, json: {reference: kept, interval: MONTH, action_day: 5}, expect: 200, capture: {contract: $.data.id}}
  - request: POST /v2/transactions
    json: &queued {reference: kept, description: Queued, amount: {value: 10, currency_code: ZAR}, customer: {id: $customer}, contract: {id: $contract}}
    expect: 200
    capture: {page: $.data.direct}
  - {request: POST /v2/transactions, json: *queued, expect: 200}
  - {request: POST $page, auth: none, form: {outcome: "decline:stolen_card"}, expect: 200}

  - clock: 2030-02-01
  - {dialect: syntch, request: POST /api/transactions, json: {TransactionType: Refund, PnRef: 3}, expect: 200}
