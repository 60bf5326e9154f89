#!/usr/bin/env node
"use strict";

// Runs the binary as if it had been called directly: the same input, output, signals and exit code.

const { spawn } = require("node:child_process");
const { constants } = require("node:os");
const { isatty } = require("node:tty");
const { binaryPath } = require("../lib/binary.js");

/** @import { ChildProcess } from "node:child_process" */

/** @param {unknown} error */
function fail(error) {
  console.error(`billbox: ${error instanceof Error ? error.message : error}`);
  process.exit(2);
}

/** @param {ChildProcess} child */
function passSignalsTo(child) {
  // A terminal sends these to the binary too, which would take a second Ctrl-C to mean "stop at once".
  const typed = [0, 1, 2].some(isatty) ? ["SIGINT", "SIGQUIT"] : [];
  for (const signal of /** @type {const} */ (["SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2"])) {
    // Windows tells every process of a console itself.
    const hasItAlready = typed.includes(signal) || process.platform === "win32";
    process.on(signal, hasItAlready ? () => {} : () => child.kill(signal));
  }
}

/**
 * npx passes SIGTERM only to the shell that it runs this file in. Debian's shell then dies and passes nothing on.
 *
 * @param {ChildProcess} child
 */
function stopWithParent(child) {
  const parent = process.ppid;
  const check = () => {
    if (process.ppid !== parent && !child.killed) {
      child.kill("SIGTERM");
    }
  };
  setInterval(check, 100).unref();
}

function main() {
  const child = spawn(binaryPath(), process.argv.slice(2), { stdio: "inherit" });
  passSignalsTo(child);
  if (process.env.npm_lifecycle_event === "npx" && process.env.npm_lifecycle_script?.includes("billbox")) {
    stopWithParent(child);
  }
  child.on("error", fail);
  child.on("exit", (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
}

try {
  main();
} catch (error) {
  fail(error);
}
