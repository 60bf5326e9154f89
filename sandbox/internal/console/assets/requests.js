// The journal, live.

import { action } from './actions.js';
import { readCallsOf } from './calls.js';
import { curlBlock } from './code.js';
import { h } from './dom.js';
import { count, date, dialectTitle, plural, providers, time } from './format.js';
import { icon } from './icons.js';
import { filter, listView, noMatch } from './list.js';
import { button, checkbox, dialectTag, empty, httpBadge, select } from './parts.js';
import { findingsDetail, requestDetail } from './request.js';
import { linkTo, withQuery } from './route.js';

const fewRows = 100;
const mostRows = 1000;

const columns = [
  { title: 'Request', kind: 'wide', cell: (entry) => [h('span.method', entry.method), h('code', entry.path)] },
  { title: h('span.unseen', 'Warnings'), kind: 'number', cell: marks },
  { title: 'Status', cell: (entry) => httpBadge(entry.reply.status) },
  { title: 'Dialect', kind: 'minor', cell: (entry) => dialectTag(entry.dialect) },
  { title: 'Sandbox time', kind: 'minor quiet', cell: ({ at }) => h('time.stacked', h('span', date(at)), ' ', h('span', time(at))) },
];

function marks({ warnings, fault }) {
  return [
    fault && h('span.badge.plain', 'Fault'),
    warnings.length > 0 && h('span.badge.caution', { title: plural(warnings.length, 'warning') }, icon('warning'), warnings.length),
  ];
}

/**
 * Brings known entries up to date. It asks from the last of them on: if that one does not come
 * back unchanged, the journal was cleared or the server restarted, and ids cannot be trusted.
 */
async function follow(api, query, known) {
  const last = known.at(-1);
  if (last) {
    const { items } = await api.get('/requests', { ...query, cursor: last.id - 1 });
    if (JSON.stringify(items[0]) === JSON.stringify(last)) return [...known, ...items.slice(1)].slice(-query.limit);
  }
  return (await api.get('/requests', query)).items;
}

async function readEntry(api, id) {
  const { items } = await api.get('/requests', { cursor: id - 1, limit: 1 });
  return items.find((entry) => entry.id === id);
}

const waiting = ({ examples }) => empty('requests', 'Waiting for the first request',
  'Point your integration at this server. Each request appears here as it arrives, with whatever the real provider would object to. Try one:',
  curlBlock(examples[0]), h('a', { href: linkTo('connect') }, 'Credentials for every dialect'));

function footer(entries, limit) {
  const full = entries.length === limit;
  const control = entries.filter(({ dialect }) => dialect === 'control').length;
  const all = [plural(entries.length - control, 'request'), control > 0 && ` and ${plural(control, 'control call')}`];
  return h('footer.pager', h('span', full ? `The latest ${count(limit)}. Filter to find older ones.` : all),
    full && limit < mostRows && h('a.button', { href: withQuery({ more: true }) }, `Show up to ${count(mostRows)}`));
}

export function requestsView(api) {
  const list = listView({
    title: 'Requests', columns, idOf: (entry) => entry.id,
    filters: [
      filter(h('input', { type: 'search', name: 'path', placeholder: 'Path starts with…', 'aria-label': 'Path starts with' })),
      filter(select({ name: 'dialect', 'aria-label': 'Dialect' }, [['', 'All dialects'], ...[...providers, 'control'].map((name) => [name, dialectTitle(name)])])),
      filter(checkbox('With warnings', { name: 'warnings' })),
    ],
    tools: button('Clear', action(async () => {
      await api.send('DELETE', '/requests');
      return 'Cleared the journal.';
    })),
  });
  let known = { filters: '', entries: [] };

  async function load({ route, sandbox, summary, undelivered }) {
    const { path, dialect, warnings, more } = route.query;
    const query = { path, dialect, warnings, newest: true, limit: more ? mostRows : fewRows };
    const filters = JSON.stringify(query);
    const entries = await follow(api, query, known.filters === filters ? known.entries : []);
    const chosen = route.id && (entries.find(({ id }) => id === route.id) ?? await readEntry(api, route.id));
    const calls = chosen && sandbox.upstream && await readCallsOf(api, chosen.id);
    const detail = route.id
      ? { data: { entry: chosen, calls }, render: requestDetail }
      : summary.requests + undelivered.length > 0 && { data: { summary, undelivered }, render: findingsDetail };
    return () => {
      known = { filters, entries };
      list.draw(route, {
        // Without their bodies, a thousand rows are quick to compare.
        rows: entries.map(({ request, reply, ...row }) => ({ ...row, reply: { status: reply.status } })).reverse(),
        context: sandbox.examples,
        blank: () => (path || dialect || warnings ? noMatch('requests') : waiting(sandbox)),
        footer: () => footer(entries, query.limit),
        detail,
      });
    };
  }

  return { element: list.element, load };
}
