// The control API. The console never calls a provider's routes, which would show in the journal.

const tokenKey = 'billbox.token';

/** A refusal, or with status 0 a server out of reach. */
export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const token = {
  get: () => sessionStorage.getItem(tokenKey),
  set: (value) => sessionStorage.setItem(tokenKey, value),
  forget: () => sessionStorage.removeItem(tokenKey),
};

/** Spells a query, without its empty values. An array repeats its name. */
export function queryString(query = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().filter(Boolean).map((one) => [name, one]));
  return pairs.length ? `?${new URLSearchParams(pairs)}` : '';
}

/** Paths are relative to the page, so the console also works behind a proxy that adds a prefix. */
export async function call(method, path, { query, json, text } = {}) {
  const headers = {};
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  if (json) headers['Content-Type'] = 'application/json';
  let response, body;
  try {
    response = await fetch(path + queryString(query), { method, headers, body: json ? JSON.stringify(json) : text });
    body = await response.text();
  } catch {
    throw new ApiError(0, 'billbox is not answering.');
  }
  if (response.ok) return body ? JSON.parse(body) : null;
  const isProblem = response.headers.get('Content-Type') === 'application/problem+json';
  throw new ApiError(response.status, isProblem ? JSON.parse(body).detail : `The server answered ${response.status}.`);
}

export async function listSandboxes() {
  const all = [];
  let cursor;
  do {
    const page = await call('GET', 'sandboxes', { query: { limit: 1000, cursor } });
    all.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return all;
}

/** The routes below one sandbox. */
export function sandboxApi(name) {
  const root = `sandboxes/${encodeURIComponent(name)}`;
  const get = (path, query) => call('GET', root + path, { query });

  // Reads records by number into a Map. Neighbours share a request, and a record that has been
  // deleted is merely absent, where a 404 each second would fill the server's log.
  async function byNumber(path, numbers) {
    const span = 100;
    const runs = [];
    for (const n of numbers.filter(Boolean).sort((a, b) => a - b)) {
      if (runs.length && n - runs.at(-1).first < span) runs.at(-1).last = n;
      else runs.push({ first: n, last: n });
    }
    const pages = await Promise.all(runs.map(({ first, last }) => get(path, { cursor: first - 1, limit: last - first + 1 })));
    return new Map(pages.flatMap((page) => page.items).map((record) => [record.number, record]));
  }

  return {
    get,
    byNumber,
    one: async (path, number) => (await byNumber(path, [number])).get(number),
    send: (method, path, json) => call(method, root + path, { json }),
  };
}
