// Takes a contract through its life with ServiceStack's own client.
// Usage: node contract.js BASE_URL NAME KEY default|predefined|rest
import assert from "node:assert/strict";
import { JsonServiceClient } from "@servicestack/client";

const [baseUrl, UserName, Password, mode] = process.argv.slice(2);
const client = new JsonServiceClient(baseUrl);
if (mode === "predefined") client.useBasePath();

// send makes one call: by the request's type, as generated classes do, or else by its REST path.
function send(verb, type, path, keys, fields) {
  if (mode === "rest") {
    return fields ? client[`${verb}ToUrl`](path, fields) : client[verb](path);
  }
  const Request = class {
    getTypeName() { return type; }
    createResponse() { return {}; }
  };
  return client[verb](Object.assign(new Request(), keys, fields));
}

const session = await send("post", "Authenticate", "/authenticate", {}, { UserName, Password });
client.bearerToken = session.BearerToken;
const MerchantKey = JSON.parse(Buffer.from(session.BearerToken.split(".")[1], "base64url")).vk;
assert.equal(MerchantKey, 1);

const all = `/merchants/${MerchantKey}/customers/1/contracts`;
const owner = { MerchantKey, CustomerKey: 1 };
const terms = { Token: "tok-demo", BillAmount: 8.2, StartDate: new Date(Date.UTC(2030, 0, 31)), MerchantContractId: null };

const created = await send("post", "PostContract", all, owner, terms);
assert.equal(created.BillingPeriod, "MONTH");
assert.equal(created.NextBillDate, "2030-01-31T00:00:00.0000000");

const { ContractKey } = created;
const one = `${all}/${ContractKey}`;
const replaced = await send("put", "PutContract", one, { ...owner, ContractKey }, { ...terms, TaxAmount: 0.8, BillingPeriod: "WEEK" });
assert.equal(replaced.TotalAmount, 9);
assert.equal(replaced.BillingPeriod, "WEEK");

const keys = { ...owner, ContractKeys: [ContractKey] };
assert.deepEqual(await send("get", "GetContracts", one, keys), [replaced]);

await assert.rejects(send("put", "PutContract", one, { ...owner, ContractKey }, { ...terms, Token: "" }), (error) => {
  assert.equal(error.responseStatus.errorCode, "NotEmpty");
  assert.equal(error.responseStatus.errors[0].fieldName, "Token");
  return true;
});

await send("delete", "DeleteContracts", one, keys);
const [deleted] = await send("get", "GetContracts", one, keys);
assert.equal(deleted.ActivationStatus, "Deleted");
