"""The control API's replies, with the fields that tests use most. Amounts are exact decimal strings."""

from typing import Literal, TypedDict

Dialect = Literal["addpay", "syntch", "agreement", "hipay"]
DeclineReason = Literal["insufficient_funds", "expired_card", "stolen_card", "account_closed", "do_not_honour"]
Outcome = Literal[
    "approve",
    "decline",
    "decline:insufficient_funds",
    "decline:expired_card",
    "decline:stolen_card",
    "decline:account_closed",
    "decline:do_not_honour",
]


class WebhookCounts(TypedDict):
    delivered: int
    failed: int
    blocked: int


class ClockMove(TypedDict):
    now: str
    paid: int
    declined: int
    events: int
    webhooks: WebhookCounts


# Python 3.9 has no NotRequired, so the fields that may be absent are in a base class.
class _Related(TypedDict, total=False):
    customer: int
    reference: str


class _SubscriptionExtras(_Related, total=False):
    end: str
    next_due: str


class Subscription(_SubscriptionExtras):
    number: int
    id: str
    status: Literal["pending", "validating", "active", "paused", "suspended", "completed", "cancelled"]
    plan: int
    start: str
    paid_count: int
    paid_total: str


class _AttemptExtras(TypedDict, total=False):
    reason: DeclineReason


class Attempt(_AttemptExtras):
    at: str
    outcome: Literal["approve", "decline"]


class _PaymentExtras(_Related, total=False):
    subscription: int


class Payment(_PaymentExtras):
    number: int
    id: str
    status: Literal["scheduled", "pending", "paid", "failed", "cancelled", "refunded"]
    due: str
    amount: str
    currency: str
    attempts: list[Attempt]


class _MovementExtras(_PaymentExtras, total=False):
    reason: str


class Movement(_MovementExtras):
    """A line of the ledger."""

    number: int
    kind: Literal["charge", "decline", "refund", "void", "chargeback"]
    at: str
    amount: str
    currency: str
    payment: int


class FirstCase(TypedDict, total=False):
    method: str
    path: str


class _FindingExtras(TypedDict, total=False):
    dialect: Dialect
    code: str
    field: str


class Finding(_FindingExtras):
    """One mistake, however often it was made."""

    kind: Literal["warning", "unknown_route"]
    message: str
    count: int
    example: FirstCase
