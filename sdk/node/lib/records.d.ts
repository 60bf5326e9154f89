// The control API's replies, with the fields that tests use most. Amounts are exact decimal strings.

export type Dialect = "addpay" | "syntch" | "agreement" | "hipay";
export type DeclineReason = "insufficient_funds" | "expired_card" | "stolen_card" | "account_closed" | "do_not_honour";
export type Outcome = "approve" | "decline" | `decline:${DeclineReason}`;

export interface ClockMove {
  from: string;
  now: string;
  paid: number;
  declined: number;
  events: number;
  webhooks: { delivered: number; failed: number; blocked: number };
}

export interface Subscription {
  number: number;
  id: string;
  status: "pending" | "validating" | "active" | "paused" | "suspended" | "completed" | "cancelled";
  plan: number;
  start: string;
  paid_count: number;
  paid_total: string;
  customer?: number;
  reference?: string;
  end?: string;
  next_due?: string;
}

export interface Payment {
  number: number;
  id: string;
  status: "scheduled" | "pending" | "paid" | "failed" | "cancelled" | "refunded";
  due: string;
  amount: string;
  currency: string;
  attempts: { at: string; outcome: "approve" | "decline"; reason?: DeclineReason }[];
  subscription?: number;
  customer?: number;
  reference?: string;
}

/** A line of the ledger. */
export interface Movement {
  number: number;
  kind: "charge" | "decline" | "refund" | "void" | "chargeback";
  at: string;
  amount: string;
  currency: string;
  payment: number;
  subscription?: number;
  reason?: string;
}

/** One mistake, however often it was made. */
export interface Warning {
  kind: "warning" | "unknown_route";
  message: string;
  count: number;
  example: { method?: string; path?: string };
  dialect?: Dialect;
  code?: string;
  field?: string;
}
