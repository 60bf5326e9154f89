// The webhooks that did not reach their receivers, as things to fix.

const mostRead = 200;

let known = { until: -Infinity };

function groupsOf(webhooks) {
  const groups = new Map();
  for (const { number, dialect, event, status, url, attempts } of webhooks) {
    const last = attempts?.at(-1);
    if (!last && status === 'pending') continue; // it has not been tried yet
    const receiver = url.split('?')[0]; // AddPay's query names the transaction
    const key = JSON.stringify([dialect, status, receiver]);
    const count = (groups.get(key)?.count ?? 0) + 1;
    groups.set(key, { dialect, status, receiver, count, number, event, answer: last?.status_code, error: last?.error });
  }
  return [...groups.values()];
}

/**
 * Returns them grouped by dialect, status and receiver, each group with its last case. isPartial says
 * that there may be more. A filter reads every webhook, so a slow answer is kept for a while.
 */
export async function readUndelivered(api, { name, counts }) {
  if (counts.webhooks === 0) return [];
  if (known.name === name && performance.now() < known.until) return known.groups;
  const began = performance.now();
  const pages = await Promise.all(['failed', 'blocked', 'pending'].map((status) => api.get('/webhooks', { status, limit: mostRead })));
  const groups = pages.flatMap(({ items, next }) => groupsOf(items).map((group) => ({ ...group, isPartial: Boolean(next) })));
  known = { name, groups, until: began + Math.min(20 * (performance.now() - began), 15000) };
  return groups;
}
