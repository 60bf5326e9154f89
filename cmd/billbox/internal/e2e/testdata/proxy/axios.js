// Usage: node axios.js PACKAGE URL BODY. Older releases send the proxy an absolute URL, and newer ones open a tunnel.
const [name, url, body] = process.argv.slice(2);
const axios = require(name);

axios
  .post(url, JSON.parse(body), { headers: { Authorization: `Token ${process.env.BILLBOX_KEY}` } })
  .then((reply) => console.log(JSON.stringify(reply.data)));
