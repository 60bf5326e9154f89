"use strict";

class BillboxError extends Error {
  /**
   * @param {string} message
   * @param {{ status?: number, cause?: unknown }} [details]
   */
  constructor(message, details = {}) {
    super(message, details);
    this.name = "BillboxError";
    this.status = details.status;
  }
}

module.exports = { BillboxError };
