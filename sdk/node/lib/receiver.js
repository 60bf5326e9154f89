"use strict";

const { EventEmitter, once } = require("node:events");
const { createServer } = require("node:http");
const { text } = require("node:stream/consumers");
const { BillboxError } = require("./error.js");

/** @import * as api from "./api" */
/** @import { IncomingMessage, ServerResponse } from "node:http" */

/** @implements {api.Receiver} */
class Receiver {
  url = "";
  status = 200;
  /** @type {api.Webhook[]} */
  received = [];
  /** @type {Set<api.Webhook>} */
  #returned = new Set();
  #arrivals = new EventEmitter().setMaxListeners(0);
  #server = createServer((request, reply) => this.#receive(request, reply).catch(() => reply.destroy()));

  static async start() {
    const receiver = new Receiver();
    // A test that forgets to close it must still end.
    const server = receiver.#server.listen(0, "127.0.0.1").unref();
    server.on("connection", (socket) => socket.unref());
    await once(server, "listening");
    const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
    receiver.url = `http://127.0.0.1:${port}/`;
    return receiver;
  }

  /**
   * @param {IncomingMessage} request
   * @param {ServerResponse} reply
   */
  async #receive(request, reply) {
    const body = await text(request);
    /** @type {api.Webhook} */
    const webhook = {
      path: request.url ?? "/",
      headers: Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name, String(value)])),
      body,
      json: () => JSON.parse(body),
      form: () => Object.fromEntries(new URLSearchParams(body)),
    };
    reply.writeHead(this.status).end();
    this.received.push(webhook);
    this.#arrivals.emit("change");
  }

  /** @type {api.Receiver["next"]} */
  async next({ where = () => true, timeoutMs = 3000 } = {}) {
    let expired = false;
    const timer = setTimeout(() => {
      expired = true;
      this.#arrivals.emit("change");
    }, timeoutMs);
    try {
      while (!expired) {
        const webhook = this.received.find((candidate) => !this.#returned.has(candidate) && where(candidate));
        if (webhook) {
          this.#returned.add(webhook);
          return webhook;
        }
        await once(this.#arrivals, "change");
      }
    } finally {
      clearTimeout(timer);
    }
    throw new BillboxError(
      `no such webhook reached ${this.url} within ${timeoutMs} ms; ${this.received.length} arrived in all. ` +
        'To see what was sent and where, call control("GET", "/webhooks")',
    );
  }

  async close() {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }
}

module.exports = { Receiver };
