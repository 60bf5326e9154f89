import json
from datetime import date, datetime, timezone
from urllib.parse import urlsplit

import pytest

from billbox import BillboxError, BillboxWarning

CONTRACT = "/api/merchants/1/customers/1/contracts/1"
SALE = {
    "reference": "jan",
    "description": "Fibre",
    "amount": {"value": "8.20", "currency_code": "ZAR"},
    "customer": {"firstname": "Test", "lastname": "Payer", "email": "payer@example.com", "mobile": "0000000000"},
}

# The demo subscription bills 10.00 USD on the first of each month.
pytestmark = pytest.mark.billbox(now=date(2030, 1, 15), seed="demo")


def sell(billbox, **fields):
    return billbox.request("addpay", "POST", "/v2/transactions", {**SALE, **fields})["data"]


def statuses(billbox):
    return [payment["status"] for payment in billbox.payments()]


def test_the_clock_bills_what_falls_due_with_the_scripted_outcomes(billbox):
    billbox.decline_next("stolen_card")
    move = billbox.advance("2mo")
    assert (move["paid"], move["declined"]) == (1, 1)

    noon = datetime(2030, 5, 1, 12, tzinfo=timezone.utc)
    billbox.script(["approve", "decline"], subscription=1)
    billbox.advance_to(noon)
    assert billbox.now() == noon
    assert statuses(billbox) == ["failed", "paid", "paid", "failed"]
    assert billbox.payments()[0]["attempts"][0]["reason"] == "stolen_card"
    assert [line["kind"] for line in billbox.ledger()] == ["decline", "charge", "charge", "decline"]
    assert billbox.subscriptions()[0]["paid_total"] == "20.00"


def test_a_list_is_read_past_its_first_page(billbox):
    billbox.advance("84y")
    assert [payment["number"] for payment in billbox.payments()] == list(range(1, 84 * 12 + 1))


def test_a_fork_starts_as_a_copy_and_shares_nothing(billbox, billbox_server):
    billbox.advance("1mo")
    with billbox_server.create_sandbox(from_=billbox.name) as fork:
        fork.advance("1mo")
        assert (len(billbox.payments()), len(fork.payments())) == (1, 2)


@pytest.mark.billbox(strict=True, fail_on_warnings=True)
def test_requests_sign_in_to_every_dialect_and_draw_no_warning(billbox):
    assert sell(billbox)["status"] == "READY"
    assert billbox.request("syntch", "GET", CONTRACT)[0]["BillAmount"] == 10
    assert billbox.request("agreement", "POST", "/contact", {"name": "Søren"})["name"] == "Søren"
    assert billbox.request("hipay", "POST", "/api/v1/client/", {"name": "Shop"}).startswith(billbox.url + "/api/v1/client/")


def test_a_page_is_answered_as_its_payer_would_on_billbox_whatever_the_links_host(billbox):
    shop = billbox.receiver()
    first = sell(billbox, return_url=shop.url)
    assert billbox.pay(first["direct"]) == f"{shop.url}?transaction_id={first['id']}"
    assert billbox.pay(sell(billbox)["direct"], "cancel") is None
    billbox.pay(sell(billbox)["direct"], card_number="4000000000000002")
    billbox.pay(sell(billbox)["direct"].replace(billbox.url + "/", shop.url), "decline:expired_card")
    assert statuses(billbox) == ["paid", "cancelled", "failed", "failed"]
    assert shop.received == []


def test_a_receiver_gives_each_webhook_once(billbox):
    def failed(hook):
        return hook.json()["status"] == "FAILED"

    hooks = billbox.receiver()
    sale = sell(billbox, notify_url=hooks.url + "addpay")
    billbox.pay(sale["direct"], "decline")

    assert hooks.next(failed).path == "/addpay?transaction_id=" + sale["id"]
    created = hooks.next()
    assert created.json()["status"] == "READY"
    assert "json" in created.headers["content-type"]
    with pytest.raises(BillboxError, match="no such webhook reached"):
        hooks.next(failed, timeout=0)


def test_a_receiver_reads_hipays_form(billbox):
    hooks = billbox.receiver()
    rows = [{"description": "Hosting", "price_excl_vat": 17, "qty": 1}]
    bill = {"client": "/api/v1/client/1/", "periodic_next_deadline": date(2030, 2, 1), "tax": 20, "subscriptionrows": rows}
    subscription = billbox.request("hipay", "POST", "/api/v1/subscription/", bill)
    attempt = billbox.request("hipay", "POST", "/api/v1/paysubscription/", {"subscription": subscription, "url_ack": hooks.url})
    billbox.pay(billbox.request("hipay", "GET", urlsplit(attempt).path)["redirect_url"])
    assert json.loads(hooks.next().form()["payment"])[0]["fields"]["operation"] == "authorization"


@pytest.mark.billbox(seed="none")
def test_the_first_receiver_gets_agreements_webhooks_and_again_if_it_fails(billbox):
    hooks = billbox.receiver()
    other = billbox.receiver()
    hooks.status = 500
    billbox.request("agreement", "POST", "/contact", {"name": "Test"})
    billbox.advance("0s")
    hooks.status = 200
    billbox.advance("1d")
    assert [hook.json()[0]["eventType"] for hook in hooks.received] == ["created", "created"]
    assert other.received == []


def test_warnings_are_listed_and_raised_at_the_end(billbox):
    for _ in range(2):
        billbox.request("syntch", "PATCH", CONTRACT, {"BillingPeriode": "YEAR"})
    for path, status in [("/v2/nothing", 404), ("/v2/transactions", 422)]:
        with pytest.raises(BillboxError) as refusal:
            billbox.request("addpay", "POST", path, {})
        assert refusal.value.status == status
    assert sorted(finding["kind"] for finding in billbox.warnings()) == ["unknown_route", "warning"]
    with pytest.warns(BillboxWarning, match=r"PATCH .*BillingPeriod.* \(2 times\)"):
        billbox.close()


@pytest.mark.filterwarnings("ignore::billbox.BillboxWarning")
@pytest.mark.parametrize(
    "call, message",
    [
        (lambda billbox: billbox.advance("soon"), "3mo"),
        (lambda billbox: billbox.advance_to(datetime(2031, 1, 1)), "no zone"),
        (lambda billbox: billbox.decline_next("broke"), "insufficient_funds"),
        (lambda billbox: billbox.headers("stripe"), "choose from addpay"),
        (lambda billbox: billbox.request("addpay", "GET", "v2/contracts"), "starts with a slash"),
        (lambda billbox: billbox.request("hipay", "POST", "/api/v1/client", {}), "301 .*client/"),
        (lambda billbox: billbox.control("GET", "payments"), "starts with a slash"),
        (lambda billbox: billbox.pay(None), "needs the link"),
    ],
)
def test_a_mistake_is_raised_with_its_fix(billbox, call, message):
    with pytest.raises(BillboxError, match=message):
        call(billbox)
