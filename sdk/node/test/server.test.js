"use strict";

const assert = require("node:assert/strict");
const { spawnSync } = require("node:child_process");
const { readdirSync } = require("node:fs");
const { test } = require("node:test");
const { setTimeout: pause } = require("node:timers/promises");
const { BillboxError, createSandbox, startServer } = require("billbox");
const { assertGone, scratch, setEnv } = require("./support.js");

test("on its own, a sandbox has a server that leaves nothing behind", async (t) => {
  const folder = scratch(t);
  setEnv(t, { TMPDIR: folder, BILLBOX_DB: `${folder}/kept.db`, BILLBOX_TLS: "true" });
  const billbox = await createSandbox({ seed: "demo" });
  assert.equal((await billbox.subscriptions()).length, 1);
  await billbox.close();
  await billbox.close();
  await assertGone(billbox.url);
  assert.deepEqual(readdirSync(folder), []);
});

test("with BILLBOX_URL it uses that server and its token, and leaves it running", async (t) => {
  const server = await startServer(["--admin-token", "secret"]);
  t.after(() => server.close());
  setEnv(t, { BILLBOX_URL: `${server.url}/` });
  await assert.rejects(createSandbox(), { status: 401 });

  setEnv(t, { BILLBOX_ADMIN_TOKEN: "secret" });
  const billbox = await createSandbox();
  assert.equal(billbox.url, server.url);
  await billbox.close();
  const { items } = await server.control("GET", "/sandboxes");
  assert.deepEqual(items.map((sandbox) => sandbox.name), ["default"]);

  await server.close();
  await assert.rejects(createSandbox(), /no answer from billbox at http/);
  setEnv(t, { BILLBOX_URL: "localhost:8420" });
  await assert.rejects(createSandbox(), /BILLBOX_URL must be a URL/);
});

test("a server that cannot start says why", async (t) => {
  await assert.rejects(startServer(["--now", "soon"]), { name: "BillboxError", message: /did not start: .*--now/ });
  const binary = process.env.BILLBOX_BINARY;
  t.after(() => (process.env.BILLBOX_BINARY = binary));
  process.env.BILLBOX_BINARY = `${scratch(t)}/absent`;
  await assert.rejects(createSandbox(), /absent did not start: .*ENOENT/);
  process.env.BILLBOX_BINARY = "";
  await assert.rejects(createSandbox(), BillboxError);
  await assert.rejects(createSandbox(), /@billbox\/.* is not installed/);
});

for (const [fate, ending] of [["forgets to close", ""], ["is killed", 'process.kill(process.pid, "SIGKILL")']]) {
  test(`the server stops if a program ${fate}`, { timeout: 30_000 }, async (t) => {
    const folder = scratch(t);
    const program = `
      import { createSandbox } from "billbox";
      const billbox = await createSandbox();
      await billbox.receiver();
      process.stdout.write(billbox.url, () => { ${ending} });`;
    const options = { cwd: __dirname, env: { ...process.env, TMPDIR: folder }, encoding: "utf8", timeout: 20_000 };
    const { stdout, stderr, error } = spawnSync(process.execPath, ["--input-type=module", "-e", program], options);
    assert.ifError(error);
    assert.match(stdout, /^http:/, stderr);

    const answers = () => fetch(stdout, { method: "HEAD" }).then(() => true, () => false);
    while ((await answers()) || readdirSync(folder).length > 0) {
      await pause(10, null, { signal: t.signal });
    }
  });
}
