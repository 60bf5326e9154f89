"use strict";

const { createHash } = require("node:crypto");
const { BillboxError } = require("./error.js");
const { below, decode, send } = require("./http.js");
const { Receiver } = require("./receiver.js");

/** @import * as api from "./api" */
/** @typedef {{ dialect: string, headers: { name: string, value: string }[] }} Example */
/** @typedef {{ name: string, key: string, examples: Example[] }} Created */
/** @typedef {{ close(): Promise<void> }} Resource */

/** @param {string} name */
const snakeCase = (name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/**
 * Gives options the server's names. The server then refuses any that it does not know.
 *
 * @param {object} options
 */
function toWire(options) {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [snakeCase(name), value]));
}

/** @param {api.Warning} warning */
function describe({ example, message, count }) {
  return `${example.method} ${example.path}: ${message}${count > 1 ? ` (${count} times)` : ""}`;
}

/**
 * @param {api.TestContext} test
 * @returns {(end: () => Promise<void>) => unknown}
 */
function endHookOf(test) {
  if ("onTestFinished" in test) {
    return test.onTestFinished.bind(test);
  }
  if ("after" in test) {
    return test.after.bind(test);
  }
  throw new BillboxError("test must be the context that node:test or Vitest gives a test; elsewhere, call close() yourself");
}

/** @implements {api.Sandbox} */
class Sandbox {
  #server;
  #examples;
  #failOnWarnings;
  #owned;
  #closed = false;

  /**
   * @param {api.Server} server
   * @param {api.SandboxOptions} options
   * @param {Resource[]} [owned] what closes with the sandbox
   * @returns {Promise<api.Sandbox>}
   */
  static async create(server, { test, failOnWarnings = false, ...settings }, owned = []) {
    const atEnd = test && endHookOf(test);
    const created = await server.control("POST", "/sandboxes", toWire(settings));
    const sandbox = new Sandbox(server, created, failOnWarnings, owned);
    atEnd?.(() => sandbox.close());
    return sandbox;
  }

  /**
   * @param {api.Server} server
   * @param {Created} created
   * @param {boolean} failOnWarnings
   * @param {Resource[]} owned
   */
  constructor(server, created, failOnWarnings, owned) {
    this.url = server.url;
    this.name = created.name;
    this.key = created.key;
    this.#server = server;
    this.#examples = created.examples;
    this.#failOnWarnings = failOnWarnings;
    this.#owned = owned;
  }

  /** @type {api.Sandbox["headers"]} */
  headers(dialect) {
    const example = this.#examples.find((candidate) => candidate.dialect === dialect);
    if (!example) {
      const known = this.#examples.map((candidate) => candidate.dialect).join(", ");
      throw new BillboxError(`there is no dialect ${JSON.stringify(dialect)}; choose from ${known}`);
    }
    return Object.fromEntries(example.headers.map(({ name, value }) => [name, value]));
  }

  /** @type {api.Sandbox["request"]} */
  async request(dialect, method, path, body) {
    /** @type {Record<string, string>} */
    const headers = { Accept: "application/json", ...this.headers(dialect) };
    const text = JSON.stringify(body);
    if (body !== undefined) {
      headers["Content-Type"] = "application/json";
      if (dialect === "agreement") {
        headers["Content-MD5"] = createHash("md5").update(text).digest("hex");
      }
    }
    return decode(await send(this.url, method, path, headers, text));
  }

  /** @type {api.Sandbox["pay"]} */
  async pay(link, outcome = "approve", payer = {}) {
    if (!URL.canParse(link)) {
      throw new BillboxError(`pay needs the link to a payment page; got ${JSON.stringify(link)}`);
    }
    // Only the path is used, so a link to a real provider is never posted to.
    const { pathname, search } = new URL(link);
    const form = new URLSearchParams({ outcome, ...toWire(payer) }).toString();
    const reply = await send(this.url, "POST", pathname + search, { "Content-Type": "application/x-www-form-urlencoded" }, form);
    const next = reply.headers.get("Location");
    return next === null ? undefined : new URL(next, link).href;
  }

  async now() {
    const clock = await this.control("GET", "/clock");
    return new Date(clock.now);
  }

  /** @type {api.Sandbox["advance"]} */
  advance(by) {
    return this.control("POST", "/clock", { by });
  }

  /** @type {api.Sandbox["advanceTo"]} */
  advanceTo(to) {
    return this.control("POST", "/clock", { to });
  }

  /** @type {api.Sandbox["script"]} */
  async script(outcomes, subscription) {
    await this.control("POST", "/outcomes", { next: outcomes, subscription });
  }

  /** @type {api.Sandbox["declineNext"]} */
  declineNext(reason) {
    return this.script([reason ? `decline:${reason}` : "decline"]);
  }

  async receiver() {
    const receiver = await Receiver.start();
    this.#owned.push(receiver);
    const settings = await this.control("GET", "");
    if (!settings.webhook_url) {
      await this.control("PATCH", "", { webhook_url: receiver.url });
    }
    return receiver;
  }

  subscriptions() {
    return this.#list("/subscriptions");
  }

  payments() {
    return this.#list("/payments");
  }

  ledger() {
    return this.#list("/ledger");
  }

  /** @param {string} path */
  async #list(path) {
    const items = [];
    const query = new URLSearchParams({ limit: "1000" });
    for (;;) {
      const page = await this.control("GET", `${path}?${query}`);
      items.push(...page.items);
      if (page.next === null) {
        return items;
      }
      query.set("cursor", page.next);
    }
  }

  async warnings() {
    /** @type {{ findings: api.Warning[] }} */
    const { findings } = await this.control("GET", "/requests/summary");
    return findings.filter(({ kind }) => kind === "warning" || kind === "unknown_route");
  }

  /** @type {api.Sandbox["control"]} */
  async control(method, path, body) {
    return this.#server.control(method, below(`/sandboxes/${this.name}`, path), body);
  }

  async close() {
    if (this.#closed) {
      return;
    }
    this.#closed = true;
    let warnings;
    try {
      warnings = await this.warnings();
      await this.control("DELETE", "");
    } finally {
      await Promise.all(this.#owned.map((resource) => resource.close()));
    }
    const lines = warnings.map(describe);
    if (this.#failOnWarnings && lines.length > 0) {
      throw new BillboxError(`the test's requests drew warnings:\n${lines.join("\n")}`);
    }
    lines.forEach((line) => console.warn(`billbox warning: ${line}`));
  }
}

module.exports = { Sandbox };
