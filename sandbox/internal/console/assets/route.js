// The address bar holds all that a page shows: #/sandbox/view/id?filter=value.

import { queryString } from './api.js';

export function currentRoute() {
  const [path, query] = location.hash.replace(/^#\/?/, '').split('?');
  const [sandbox, view, id = ''] = path.split('/').map(decode);
  return {
    sandbox,
    view: view || 'requests',
    id: /^[1-9]\d{0,8}$/.test(id) ? Number(id) : undefined,
    query: Object.fromEntries(new URLSearchParams(query)),
  };
}

function decode(segment) {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment; // a stray percent sign
  }
}

/** The address of a view or a record in the current sandbox. */
export const linkTo = (view, id, query) => href({ sandbox: currentRoute().sandbox, view, id, query });

const viewOfKind = new Map([
  ['customer', 'customers'], ['subscription', 'subscriptions'], ['payment', 'payments'], ['movement', 'ledger'], ['delivery', 'webhooks'],
]);

/** The address of a canonical record of any kind. */
export const linkToRecord = (kind, number) =>
  (viewOfKind.has(kind) ? linkTo(viewOfKind.get(kind), number) : linkTo('record', number, { kind }));

export function href({ sandbox, view, id, query }) {
  return `#/${[sandbox, view, id].filter(Boolean).map(encodeURIComponent).join('/')}${queryString(query)}`;
}

/** The current address with some of its query changed. */
export function withQuery(changes) {
  const route = currentRoute();
  return href({ ...route, query: { ...route.query, ...changes } });
}
