import type { ClockMove, DeclineReason, Dialect, Movement, Outcome, Payment, Subscription, Warning } from "./records.js";

export * from "./records.js";

/**
 * Makes a sandbox on the server at BILLBOX_URL, which `billbox run` sets.
 * Without that variable it starts a server, which stops when the sandbox closes.
 */
export function createSandbox(options?: SandboxOptions): Promise<Sandbox>;

/** Starts a server for several sandboxes. `args` are flags of `billbox run`. */
export function startServer(args?: readonly string[]): Promise<Server>;

/** Returns the path of the packaged binary, or BILLBOX_BINARY if that is set. */
export function binaryPath(): string;

export class BillboxError extends Error {
  /** The HTTP status, if the server refused a request. */
  status?: number;
}

/** What node:test or Vitest passes to a test. */
export type TestContext = { after(end: () => Promise<void>): unknown } | { onTestFinished(end: () => Promise<void>): unknown };

export interface SandboxOptions {
  /** Closes the sandbox when this test ends. */
  test?: TestContext;
  /** Stops the clock at a date or a time. Without it the clock follows real time. */
  now?: string | Date;
  /** "demo" adds customer 1, the card token tok-demo and monthly subscription 1. */
  seed?: "demo" | "none";
  /** Refuses input that the provider would refuse, where billbox would only warn. */
  strict?: boolean;
  /** Makes `close` throw if there are warnings. Without it they are printed. */
  failOnWarnings?: boolean;
  /** Where the Agreement API's webhooks go. */
  webhookUrl?: string;
  hipayTotals?: "hipay" | "arithmetic";
  expiredCards?: "approve" | "decline";
  name?: string;
  key?: string;
  /** The name of a sandbox on the same server to copy. */
  from?: string;
  /** Deletes the sandbox after this much real time, such as "30m". */
  ttl?: string;
}

export interface Server {
  readonly url: string;
  createSandbox(options?: SandboxOptions): Promise<Sandbox>;
  /** Calls a route of the control API below /_billbox, such as "/findings". */
  control<Reply = any>(method: string, path: string, body?: unknown): Promise<Reply>;
  /** Stops the server and removes its data. That also happens when Node ends. */
  close(): Promise<void>;
}

export interface Sandbox {
  /** To use in place of the provider's host. */
  readonly url: string;
  /** The user name or client id, where a provider has one. */
  readonly name: string;
  /** The key, token or password. */
  readonly key: string;

  /** Returns the headers that sign a request in. */
  headers(dialect: Dialect): Record<string, string>;
  /** Sends JSON to a provider's route, signed in, and returns the reply, or its Location if it is empty. A refusal is thrown. */
  request<Reply = any>(dialect: Dialect, method: string, path: string, body?: unknown): Promise<Reply>;
  /** Answers a payment page as its payer, by default with "approve". Returns where the payer is sent next. */
  pay(link: string, outcome?: Outcome | "cancel", payer?: Payer): Promise<string | undefined>;

  now(): Promise<Date>;
  /** Moves the clock by "90m", "10d", "3mo" or "1y". All that falls due is billed, and its webhooks are posted. */
  advance(by: string): Promise<ClockMove>;
  /** Is like `advance`, up to a date or a time. */
  advanceTo(to: string | Date): Promise<ClockMove>;

  /** Sets the outcomes of the coming charge attempts, or of one subscription's. After them, charges are approved. */
  script(outcomes: readonly Outcome[], subscription?: number | string): Promise<void>;
  /** Replaces the script with one decline. */
  declineNext(reason?: DeclineReason): Promise<void>;

  /** Starts a webhook receiver on loopback. It becomes the sandbox's `webhookUrl`, unless there is one. */
  receiver(): Promise<Receiver>;

  subscriptions(): Promise<Subscription[]>;
  payments(): Promise<Payment[]>;
  ledger(): Promise<Movement[]>;
  /** Returns the mistakes in the requests so far, each with its fix. */
  warnings(): Promise<Warning[]>;

  /** Calls a route of the control API below this sandbox, such as "/faults". */
  control<Reply = any>(method: string, path: string, body?: unknown): Promise<Reply>;
  /** Reports the warnings, deletes the sandbox and stops its receivers. */
  close(): Promise<void>;
}

export interface Payer {
  method?: "card" | "bank";
  /** A number that ends in 0002 is declined. */
  cardNumber?: string;
}

export interface Receiver {
  /** To give as AddPay's `notify_url` or HiPay's `url_ack`. */
  readonly url: string;
  /** What it answers: 200 until you change it. */
  status: number;
  /** All that has arrived, oldest first. */
  readonly received: readonly Webhook[];
  /** Returns the oldest webhook that passes `where` and that it has not returned yet. It waits up to 3 seconds for one. */
  next(options?: { where?: (webhook: Webhook) => boolean; timeoutMs?: number }): Promise<Webhook>;
}

export interface Webhook {
  /** With its query. */
  readonly path: string;
  /** Their names are in lower case. */
  readonly headers: Record<string, string>;
  readonly body: string;
  json<Body = any>(): Body;
  form(): Record<string, string>;
}
