// Webhooks: what was posted, how the receiver answered, and posting one again.

import { action } from './actions.js';
import { codeBlock, headerList } from './code.js';
import { h } from './dom.js';
import { moment } from './format.js';
import { detailHeader, listView, noMatch, notFound, pager, readPage, statusFilter } from './list.js';
import { button, dialectTag, empty, facts, httpBadge, note, section, stateBadge } from './parts.js';
import { linkTo } from './route.js';

const columns = [
  { title: 'Event', kind: 'wide', cell: (webhook) => h('code', webhook.event) },
  { title: 'Status', cell: (webhook) => stateBadge(webhook.status) },
  { title: 'Attempts', kind: 'extra number', cell: (webhook) => webhook.attempts?.length ?? 0 },
  { title: 'Dialect', kind: 'minor', cell: (webhook) => dialectTag(webhook.dialect) },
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
    facts([['Dialect', dialectTag(webhook.dialect)], ['Raised', moment(webhook.created_at)], ['Next attempt', next && moment(next)], ['Receiver', url && h('code', url)]]),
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
