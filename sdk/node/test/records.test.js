"use strict";

const assert = require("node:assert/strict");
const { readFileSync } = require("node:fs");
const { test } = require("node:test");
const { definitions } = require("../../../schemas/control.json");

const declarations = readFileSync(require.resolve("../lib/records.d.ts"), "utf8");
const quotedIn = (text) => [...text.matchAll(/"(\w+)"/g)].map((match) => match[1]);

for (const name of ["ClockMove", "Subscription", "Payment", "Movement"]) {
  test(`the type ${name} agrees with the control API's schema`, () => {
    const { properties, required } = definitions[name];
    const members = declarations.split(`interface ${name} {`)[1].split("\n}")[0].trim().split("\n");
    for (const member of members) {
      const [, field, optional, type] = member.match(/(\w+)(\?)?: (.*);/);
      assert.ok(field in properties, field);
      assert.equal(required.includes(field), !optional, field);
      if (properties[field].enum) {
        assert.deepEqual(quotedIn(type), properties[field].enum);
      }
    }
  });
}

test("the reasons for a decline are the schema's", () => {
  assert.deepEqual(quotedIn(declarations.match(/type DeclineReason = .*/)[0]), definitions.DeclineReason.enum);
});
