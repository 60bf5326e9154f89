"use strict";

const { BillboxError } = require("./error.js");
const { below, decode, send } = require("./http.js");
const { launch } = require("./process.js");
const { Sandbox } = require("./sandbox.js");

/** @import * as api from "./api" */

/** @implements {api.Server} */
class Server {
  #headers;
  #stop;

  /** @param {{ url: string, adminToken?: string, stop?: () => Promise<void> }} found */
  constructor({ url, adminToken, stop }) {
    this.url = url.replace(/\/+$/, "");
    this.#headers = { "Content-Type": "application/json", ...(adminToken && { Authorization: `Bearer ${adminToken}` }) };
    this.#stop = stop;
  }

  /** @type {api.Server["control"]} */
  async control(method, path, body) {
    return decode(await send(this.url, method, below("/_billbox", path), this.#headers, JSON.stringify(body)));
  }

  /** @param {api.SandboxOptions} [options] */
  createSandbox(options = {}) {
    return Sandbox.create(this, options);
  }

  async close() {
    await this.#stop?.();
  }
}

/** @type {typeof api.startServer} */
async function startServer(args = []) {
  return new Server(await launch(args));
}

/** @type {typeof api.createSandbox} */
async function createSandbox(options = {}) {
  const url = process.env.BILLBOX_URL;
  if (url) {
    if (!/^https?:\/\//.test(url)) {
      throw new BillboxError(`BILLBOX_URL must be a URL such as http://127.0.0.1:8420; got ${JSON.stringify(url)}`);
    }
    return new Server({ url, adminToken: process.env.BILLBOX_ADMIN_TOKEN }).createSandbox(options);
  }
  const server = await startServer();
  try {
    return await Sandbox.create(server, options, [server]);
  } catch (error) {
    await server.close();
    throw error;
  }
}

module.exports = { createSandbox, startServer };
