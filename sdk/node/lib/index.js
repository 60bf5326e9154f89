"use strict";

// CommonJS, so that both require and import load it. api.d.ts describes it.

const { binaryPath } = require("./binary.js");
const { BillboxError } = require("./error.js");
const { createSandbox, startServer } = require("./server.js");

module.exports = { BillboxError, binaryPath, createSandbox, startServer };
