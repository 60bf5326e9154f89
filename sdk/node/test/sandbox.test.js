"use strict";

const assert = require("node:assert/strict");
const { after, before, test } = require("node:test");
const { startServer } = require("billbox");
const { assertGone } = require("./support.js");

const contract = "/api/merchants/1/customers/1/contracts/1";
const sale = {
  reference: "jan",
  description: "Fibre",
  amount: { value: "8.20", currency_code: "ZAR" },
  customer: { firstname: "Test", lastname: "Payer", email: "payer@example.com", mobile: "0000000000" },
};

let server;
before(async () => (server = await startServer()));
after(() => server.close());

/** The demo subscription bills 10.00 USD on the first of each month. */
const demo = (t, options) => server.createSandbox({ test: t, now: "2030-01-15", seed: "demo", ...options });

test("the clock bills what falls due, with the scripted outcomes", async (t) => {
  const billbox = await demo(t);
  await billbox.declineNext("stolen_card");
  const move = await billbox.advance("2mo");
  assert.deepEqual([move.paid, move.declined], [1, 1]);

  await billbox.script(["approve", "decline"], 1);
  await billbox.advanceTo(new Date("2030-05-01T12:00:00Z"));
  assert.deepEqual(await billbox.now(), new Date("2030-05-01T12:00:00Z"));
  const payments = await billbox.payments();
  assert.deepEqual(payments.map((payment) => payment.status), ["failed", "paid", "paid", "failed"]);
  assert.equal(payments[0].attempts[0].reason, "stolen_card");
  assert.deepEqual((await billbox.ledger()).map((line) => line.kind), ["decline", "charge", "charge", "decline"]);
  assert.equal((await billbox.subscriptions())[0].paid_total, "20.00");
});

test("a list is read past its first page", async (t) => {
  const billbox = await demo(t);
  await billbox.advance("84y");
  const numbers = (await billbox.payments()).map((payment) => payment.number);
  assert.deepEqual(numbers, Array.from({ length: 84 * 12 }, (_, i) => i + 1));
});

test("sandboxes share nothing, and a fork starts as a copy", async (t) => {
  const [first, second] = await Promise.all([demo(t), demo(t)]);
  await first.advance("1mo");
  const fork = await server.createSandbox({ test: t, from: first.name });
  assert.equal((await second.payments()).length, 0);
  assert.equal((await fork.payments()).length, 1);
});

test("requests sign in to every dialect and draw no warning", async (t) => {
  const billbox = await demo(t, { strict: true, failOnWarnings: true });
  assert.equal((await billbox.request("addpay", "POST", "/v2/transactions", sale)).data.status, "READY");
  assert.equal((await billbox.request("syntch", "GET", contract))[0].BillAmount, 10);
  assert.equal((await billbox.request("agreement", "POST", "/contact", { name: "Søren" })).name, "Søren");
  const client = await billbox.request("hipay", "POST", "/api/v1/client/", { name: "Shop" });
  assert.match(client, /\/api\/v1\/client\/\d+\/$/);
});

test("a page is answered as its payer would, on billbox whatever the link's host", async (t) => {
  const billbox = await demo(t);
  const shop = await billbox.receiver();
  const open = async () => (await billbox.request("addpay", "POST", "/v2/transactions", { ...sale, return_url: shop.url })).data;

  const first = await open();
  assert.equal(await billbox.pay(first.direct), `${shop.url}?transaction_id=${first.id}`);
  await billbox.pay((await open()).direct, "cancel");
  await billbox.pay((await open()).direct, "approve", { cardNumber: "4000000000000002" });
  await billbox.pay((await open()).direct.replace(`${billbox.url}/`, shop.url), "decline:expired_card");

  assert.deepEqual((await billbox.payments()).map((payment) => payment.status), ["paid", "cancelled", "failed", "failed"]);
  assert.deepEqual(shop.received, []);
});

test("a receiver gives each webhook once, and waits for one that is to come", async (t) => {
  const billbox = await demo(t);
  const hooks = await billbox.receiver();
  const failure = hooks.next({ where: (hook) => hook.json().status === "FAILED" });
  const { data } = await billbox.request("addpay", "POST", "/v2/transactions", { ...sale, notify_url: `${hooks.url}addpay` });
  await billbox.pay(data.direct, "decline");

  assert.equal((await failure).path, `/addpay?transaction_id=${data.id}`);
  const created = await hooks.next();
  assert.equal(created.json().status, "READY");
  assert.match(created.headers["content-type"], /json/);
  await assert.rejects(hooks.next({ where: (hook) => hook.json().status === "FAILED", timeoutMs: 1 }), /no such webhook reached/);
});

test("a receiver reads HiPay's form", async (t) => {
  const billbox = await demo(t);
  const hooks = await billbox.receiver();
  const rows = [{ description: "Hosting", price_excl_vat: 17, qty: 1 }];
  const bill = { client: "/api/v1/client/1/", periodic_next_deadline: "2030-02-01", tax: 20, subscriptionrows: rows };
  const subscription = await billbox.request("hipay", "POST", "/api/v1/subscription/", bill);
  const attempt = await billbox.request("hipay", "POST", "/api/v1/paysubscription/", { subscription, url_ack: hooks.url });
  await billbox.pay((await billbox.request("hipay", "GET", new URL(attempt).pathname)).redirect_url);
  assert.equal(JSON.parse((await hooks.next()).form().payment)[0].fields.operation, "authorization");
});

test("the first receiver gets Agreement's webhooks, and again if it fails", async (t) => {
  const billbox = await server.createSandbox({ test: t, now: "2030-01-15" });
  const hooks = await billbox.receiver();
  const other = await billbox.receiver();
  hooks.status = 500;
  await billbox.request("agreement", "POST", "/contact", { name: "Test" });
  await billbox.advance("0s");
  hooks.status = 200;
  await billbox.advance("1d");
  assert.deepEqual(hooks.received.map((hook) => hook.json()[0].eventType), ["created", "created"]);
  assert.deepEqual(other.received, []);
});

test("warnings are listed, and printed at the end", async (t) => {
  const warn = t.mock.method(console, "warn", () => {});
  const billbox = await demo(t);
  await billbox.request("syntch", "PATCH", contract, { BillingPeriode: "YEAR" });
  await billbox.request("syntch", "PATCH", contract, { BillingPeriode: "YEAR" });
  await assert.rejects(billbox.request("addpay", "GET", "/v2/nothing"), { status: 404 });
  await assert.rejects(billbox.request("addpay", "POST", "/v2/transactions", {}), { status: 422 });
  assert.deepEqual((await billbox.warnings()).map((warning) => warning.kind).sort(), ["unknown_route", "warning"]);

  await billbox.close();
  assert.match(warn.mock.calls.map((call) => call.arguments[0]).join("\n"), /^billbox warning: PATCH .*BillingPeriod.* \(2 times\)$/m);
});

test("failOnWarnings throws at the end, and still cleans up", async () => {
  const billbox = await demo(undefined, { failOnWarnings: true });
  const hooks = await billbox.receiver();
  await billbox.request("syntch", "PATCH", contract, { BillingPeriode: "YEAR" });
  await assert.rejects(billbox.close(), /BillingPeriode/);
  await assert.rejects(billbox.now(), { status: 404 });
  await assertGone(hooks.url);
});

test("a sandbox closes with its test", async (t) => {
  let billbox;
  await t.test("inner", async (inner) => (billbox = await demo(inner)));
  await assert.rejects(billbox.now(), { status: 404 });
});

test("a mistake is thrown with its fix", async (t) => {
  t.mock.method(console, "warn", () => {});
  const billbox = await demo(t);
  for (const [call, message] of [
    [() => billbox.advance("soon"), /3mo/],
    [() => billbox.declineNext("broke"), /insufficient_funds/],
    [() => billbox.request("stripe", "GET", "/"), /choose from addpay/],
    [() => billbox.request("addpay", "GET", "v2/contracts"), /starts with a slash/],
    [() => billbox.request("hipay", "POST", "/api/v1/client", {}), /301 .*client\//],
    [() => billbox.control("GET", "payments"), /starts with a slash/],
    [() => billbox.pay(undefined), /needs the link/],
    [() => demo(t, { sead: "demo" }), /sead/],
    [() => demo({}), /call close/],
  ]) {
    await assert.rejects(call, { name: "BillboxError", message });
  }
});
