// Webhooks: what was posted, how the receiver answered, and posting one again.

import { action } from './actions.js';
import { codeBlock, headerList } from './code.js';
import { h } from './dom.js';
import { moment } from './format.js';
import { detailHeader, listView, noMatch, notFound, pager, readPage, statusFilter } from './list.js';
import { button, dialectTag, empty, facts, httpBadge, note, recordOfKind, section, stateBadge } from './parts.js';
import { linkTo } from './route.js';

// An event's name starts with the provider's word for its record.
const kinds = {
  transaction: 'payment', contract: 'subscription',
  contact: 'customer', paymentMethod: 'payment_method', agreement: 'plan', subscription: 'subscription', payment: 'payment',
};

// HiPay's subject is a log entry of its own. The post names the subscription or the invoice.
function hipayRecord(body) {
  try {
    const { subscription, invoice } = JSON.parse(new URLSearchParams(body).get('payment'))[0].fields;
    return subscription ? recordOfKind('subscription', subscription) : invoice && recordOfKind('invoice', invoice);
  } catch {
    return null; // a snapshot can hold any body
  }
}

function recordOf({ dialect, event, subject_id: id, body }) {
  if (dialect === 'hipay') return hipayRecord(body);
  const kind = kinds[event.split('.')[0]];
  return kind && id && recordOfKind(kind, parseInt(id.slice(0, 8), 16)); // an id starts with its record's number
}

const columns = [
  { title: 'Event', kind: 'whole', cell: (webhook) => h('code', webhook.event) },
  { title: 'Record', kind: 'minor', cell: recordOf },
  { title: 'URL', kind: 'wide minor', cell: ({ url }) => (url ? h('code', { title: url }, url) : '–') },
  { title: 'Status', cell: (webhook) => stateBadge(webhook.status) },
  { title: 'Attempts', kind: 'extra number', cell: (webhook) => webhook.attempts?.length ?? 0 },
  { title: 'Dialect', kind: 'extra', cell: (webhook) => dialectTag(webhook.dialect) },
  { title: 'Raised', kind: 'extra quiet', cell: (webhook) => moment(webhook.created_at) },
];

const replay = (api, { number }) => action(async () => {
  const { attempts } = await api.send('POST', `/webhooks/${number}/replay`);
  const { status_code: status, error } = attempts.at(-1);
  if (error) throw new Error(`The replay failed: ${error}`);
  return `Replayed. The receiver answered ${status}.`;
});

const attempt = ({ at, status_code: status, error, extra }) =>
  h('li', httpBadge(status), extra && h('span.badge.plain', 'Replay or duplicate'), h('time', moment(at)), error && h('p', error));

function webhookDetail(api, webhook) {
  if (!webhook) return notFound('No such webhook', 'The sandbox may have been reset.');
  const { url, attempts, next_attempt_at: next } = webhook;
  return [
    detailHeader(h('code', webhook.event), stateBadge(webhook.status),
      button('Replay', replay(api, webhook), { class: 'primary', 'data-key': 'replay', disabled: !url })),
    facts([
      ['Dialect', dialectTag(webhook.dialect)], ['Record', recordOf(webhook)], ['Raised', moment(webhook.created_at)],
      ['Next attempt', next && moment(next)], ['URL', url && h('code', url)],
    ]),
    !url && note('plain', 'Not posted', 'There was no URL for it when the event happened. For the Agreement API, set one under ', h('a', { href: linkTo('connect') }, 'Connect'), '.'),
    attempts?.length > 0 && section('Attempts', h('ol.history', attempts.map(attempt))),
    section('Message', codeBlock(webhook.body), headerList(webhook.headers)),
  ];
}

const noneYet = () => empty('webhooks', 'No webhooks yet',
  'Records made through a provider’s API raise that provider’s notifications. Each is kept here with every attempt to post it, and can be replayed.',
  h('a', { href: linkTo('connect') }, 'Set the Agreement API’s webhook URL'));

export function webhooksView(api) {
  const list = listView({
    title: 'Webhooks', columns, idOf: (webhook) => webhook.number,
    filters: [statusFilter(['pending', 'delivered', 'failed', 'blocked', 'no_receiver'])],
  });

  async function load({ route, sandbox }) {
    const { status } = route.query;
    const [page, chosen] = await Promise.all([readPage(api, '/webhooks', route.query, { status }), api.one('/webhooks', route.id)]);
    const total = sandbox.counts.webhooks;
    return () => list.draw(route, {
      rows: page.rows,
      context: total,
      blank: () => (total ? noMatch('webhooks') : noneYet()),
      footer: () => pager(page, !status && total),
      detail: route.id && { data: chosen, render: (webhook) => webhookDetail(api, webhook) },
    });
  }

  return { element: list.element, load };
}
