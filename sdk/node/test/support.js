"use strict";

const assert = require("node:assert/strict");
const { mkdtempSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");

assert.ok(process.env.BILLBOX_BINARY, "build billbox, and set BILLBOX_BINARY to its path");

/** Returns an empty folder that is removed when the test ends. */
function scratch(t) {
  const folder = mkdtempSync(join(tmpdir(), "billbox-test-"));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Sets environment variables until the test ends. */
function setEnv(t, variables) {
  Object.assign(process.env, variables);
  t.after(() => Object.keys(variables).forEach((name) => delete process.env[name]));
}

async function assertGone(url) {
  await assert.rejects(fetch(url), TypeError, `${url} still answers`);
}

module.exports = { assertGone, scratch, setEnv };
