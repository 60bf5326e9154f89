"use strict";

const assert = require("node:assert/strict");
const { spawn, spawnSync } = require("node:child_process");
const { once } = require("node:events");
const { text } = require("node:stream/consumers");
const { test } = require("node:test");
require("./support.js");

const launcher = require.resolve("../bin/billbox.js");
const runNode = (program) => [launcher, "run", "--no-verify", "--", process.execPath, "-e", program];

test("input, output and the exit code pass through", () => {
  const program = "process.stdin.pipe(process.stdout); process.exitCode = 7";
  const { stdout, status } = spawnSync(process.execPath, runNode(program), { input: "hello", encoding: "utf8" });
  assert.deepEqual([stdout, status], ["hello", 7]);
});

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  test(`${signal} reaches the command, which decides the exit code`, async () => {
    const program = `process.on("${signal}", () => process.exit(9)); setTimeout(() => {}, 20_000); console.log("ready")`;
    const child = spawn(process.execPath, runNode(program));
    await once(child.stdout, "data");
    child.kill(signal);
    assert.deepEqual(await once(child, "close"), [9, null]);
  });
}

test("the command is stopped if the shell that npx started dies", async () => {
  const program = `
    process.on("SIGTERM", () => process.stdout.write("stopped\\n", () => process.exit()));
    setTimeout(() => {}, 20_000);
    console.log();`;
  const env = { ...process.env, npm_lifecycle_event: "npx", npm_lifecycle_script: "billbox" };
  const shell = spawn("sh", ["-c", '"$@"; exit', "sh", process.execPath, ...runNode(program)], { env });
  await once(shell.stdout, "readable");
  shell.kill("SIGTERM");
  assert.equal(await text(shell.stdout), "\nstopped\n");
});

test("a binary that is killed gives a shell's exit code", () => {
  assert.equal(spawnSync(process.execPath, runNode('process.kill(process.ppid, "SIGKILL")')).status, 128 + 9);
});

test("a missing binary is explained in one line", () => {
  const { stderr, status } = spawnSync(process.execPath, [launcher], { env: {}, encoding: "utf8" });
  assert.match(stderr, /^billbox: the package @billbox\/.*BILLBOX_BINARY.*\n$/);
  assert.equal(status, 2);
});
