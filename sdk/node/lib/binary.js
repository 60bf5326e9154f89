"use strict";

const { BillboxError } = require("./error.js");

/** @type {typeof import("./api").binaryPath} */
function binaryPath() {
  if (process.env.BILLBOX_BINARY) {
    return process.env.BILLBOX_BINARY;
  }
  const name = `@billbox/${process.platform}-${process.arch}`;
  try {
    return require.resolve(`${name}/bin/billbox${process.platform === "win32" ? ".exe" : ""}`);
  } catch (cause) {
    throw new BillboxError(
      `the package ${name}, which holds the binary for this system, is not installed. ` +
        "Install billbox on this system without --omit=optional, or set BILLBOX_BINARY to a binary's path",
      { cause },
    );
  }
}

module.exports = { binaryPath };
