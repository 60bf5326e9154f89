# What billbox.db.gz and snapshot.json hold: this fixture, played with
#   billbox serve --now 2030-01-15 --seed made-from.yaml
# They are format version 1 as users stored it. Never make them again.
steps:
  - {dialect: hipay, request: POST /api/v1/client/, json: {name: Demo Customer, email: payer@example.com, fax: kept}, expect: 201}
  - {dialect: control, request: GET $sandbox/customers/1, expect: 200, capture: {customer: $.id}}
  - dialect: syntch
    request: POST /api/merchants/1/tokens/cards
    json: {CustomerKey: 1, CardNumber: "4242424242424242", ExpirationDate: "1250"}
    expect: 200
    capture: {token: $.Token}
  - dialect: syntch
    request: POST /api/merchants/1/customers/1/contracts
    json: {Token: $token, BillAmount: 8.20, StartDate: "2030-01-31", FailureInterval: 3, EmailCustomer: true, CustomFields: [{CustomKey: 1, CustomValue: kept}]}
    expect: 200

  - {dialect: addpay, request: POST /v2/contracts, json: {reference: kept, interval: MONTH, action_day: 5}, expect: 200, capture: {contract: $.data.id}}
  - dialect: addpay
    request: POST /v2/transactions
    json: {reference: kept, description: Queued, amount: {value: 1337.33, currency_code: ZAR}}
    expect: 200
    capture: {transaction: $.data.id}
  - {dialect: addpay, request: PUT /v2/contracts/$contract/transactions/$transaction, expect: 200}

  - dialect: agreement
    request: POST /agreement
    json: {name: Donation, agreementType: Shared, unit: kept, unitPrice: 100, amount: 100, amountVat: 25, amountTotal: 125, vatPercentage: 25,
      currencyCode: DKK, scheduleType: Monthly, scheduleBaseTier: 1, scheduleFixedDay: 7, scheduleEveryOther: 1}
    expect: 201
    capture: {agreement: $.agreementGuid}
  - {dialect: agreement, request: PATCH /agreement/$agreement, json: [{op: replace, path: /name, value: Membership}], expect: 200}
  - {dialect: control, request: GET $sandbox/payment_methods/1, expect: 200, capture: {method: $.id}}
  - dialect: agreement
    request: POST /subscription
    json: {contactGuid: $customer, agreementGuid: $agreement, paymentMethodGuid: $method, startDate: "2030-01-15"}
    expect: 201

  - dialect: hipay
    request: POST /api/v1/subscription/
    json: {client: /api/v1/client/1/, periodic_next_deadline: "2030-01-16", subscriptionrows: [{description: kept, price_excl_vat: 17, qty: 3}, {price_excl_vat: 5, qty: 10}]}
    expect: 201
  - {dialect: hipay, request: POST /api/v1/paysubscription/, json: {subscription: /api/v1/subscription/4/}, expect: 201}
  - {dialect: hipay, request: GET /api/v1/paysubscription/1/, expect: 200, capture: {page: $.redirect_url}}
  - {dialect: hipay, request: POST $page, form: {outcome: approve}, expect: 303}
  - {dialect: hipay, request: POST /api/v1/invoice/, json: {client: /api/v1/client/1/, invoicerows: [{description: kept, df_price: 9, qty: 1}]}, expect: 201}

  # It ends with a retry pending and an outcome still scripted.
  - outcomes: [approve, decline, approve, decline]
  - clock: 2030-02-01
