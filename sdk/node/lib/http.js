"use strict";

const { BillboxError } = require("./error.js");

/**
 * @param {string} base
 * @param {string} path empty for the base itself
 */
function below(base, path) {
  if (path !== "" && !path.startsWith("/")) {
    throw new BillboxError(`a path starts with a slash; got ${JSON.stringify(path)}`);
  }
  return base + path;
}

/**
 * Sends one request and follows no redirect. A refusal is thrown, with the server's reason.
 *
 * @param {string} origin
 * @param {string} method
 * @param {string} path
 * @param {Record<string, string>} headers
 * @param {string} [body]
 * @returns {Promise<{ headers: Headers, text: string }>}
 */
async function send(origin, method, path, headers, body) {
  const request = new Request(below(origin, path), { method, headers, body, redirect: "manual" });
  let reply, text;
  try {
    reply = await fetch(request);
    text = await reply.text();
  } catch (cause) {
    throw new BillboxError(`${method} ${path}: no answer from billbox at ${origin}`, { cause });
  }
  // A payment page answers with 303. Any other redirect means that nothing was done.
  if (!reply.ok && reply.status !== 303) {
    throw new BillboxError(`${method} ${path}: ${reply.status} ${reasonFor(reply.headers, text)}`, { status: reply.status });
  }
  return { headers: reply.headers, text };
}

/**
 * @param {Headers} headers
 * @param {string} text
 * @returns {string}
 */
function reasonFor(headers, text) {
  if (headers.get("Content-Type")?.startsWith("application/problem+json")) {
    return JSON.parse(text).detail;
  }
  return headers.get("Billbox-Problem") ?? headers.get("Location") ?? text.trim();
}

/** @param {{ headers: Headers, text: string }} reply */
function decode({ headers, text }) {
  if (text === "") {
    return headers.get("Location") ?? undefined; // as HiPay names what it has made
  }
  return headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : text;
}

module.exports = { below, decode, send };
