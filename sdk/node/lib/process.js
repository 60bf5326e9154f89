"use strict";

const { spawn } = require("node:child_process");
const { createInterface } = require("node:readline");
const { binaryPath } = require("./binary.js");
const { BillboxError } = require("./error.js");

// `billbox run` keeps its server for as long as this program runs, and this program ends with its
// input. So the server stops cleanly on any system, even if the tests' process is killed.
const keeper = `
  console.log(JSON.stringify({ url: process.env.BILLBOX_URL, adminToken: process.env.BILLBOX_ADMIN_TOKEN }));
  process.stdin.resume();
`;

/** The server takes its settings from its arguments alone, and the keeper needs no test runner's hooks. */
function environment() {
  const kept = Object.entries(process.env).filter(([name]) => !name.startsWith("BILLBOX_") && name !== "NODE_OPTIONS");
  return Object.fromEntries(kept);
}

/**
 * Starts a server. It does not keep Node running.
 *
 * @param {readonly string[]} args
 * @returns {Promise<{ url: string, adminToken?: string, stop: () => Promise<void> }>}
 */
async function launch(args) {
  const binary = binaryPath();
  const command = ["run", "--no-verify", "--log-format=none", ...args, "--", process.execPath, "-e", keeper];
  const child = spawn(binary, command, { env: environment(), windowsHide: true });
  const pipes = /** @type {import("node:net").Socket[]} */ (/** @type {unknown} */ (child.stdio));
  const ended = new Promise((resolve) => child.on("close", resolve));
  let said = "";
  child.stderr.setEncoding("utf8").on("data", (text) => (said += text));
  child.on("error", (error) => (said += error.message));

  const ready = new Promise((resolve) => createInterface(child.stdout).once("line", resolve));
  const line = await Promise.race([ready, ended]);
  if (typeof line !== "string") {
    throw new BillboxError(`${binary} did not start: ${said.trim()}`);
  }
  [child, ...pipes].forEach((handle) => handle.unref());

  async function stop() {
    [child, ...pipes].forEach((handle) => handle.ref());
    child.stdin.destroy();
    await ended;
  }
  return { ...JSON.parse(line), stop };
}

module.exports = { launch };
