// What a gateway has sent to its upstream.

import { codeBlock } from './code.js';
import { h } from './dom.js';
import { count, moment, plural, time, words } from './format.js';
import { detailHeader, filter, listView, notFound } from './list.js';
import { checkbox, empty, facts, httpBadge, note, section } from './parts.js';
import { linkTo, withQuery } from './route.js';

const pageSize = 50;

const requestLine = ({ method, path }) => [h('span.method', method), h('code', path)];

const took = (call) => `${call.duration_ms.toFixed(1)} ms`;

function causeOf({ cause, dialect, request }) {
  if (!dialect) return words(cause);
  return request ? h('a', { href: linkTo('requests', request) }, h('code', cause)) : h('code', cause);
}

const columns = [
  { title: 'Call', kind: 'wide', cell: requestLine },
  { title: 'Status', cell: (call) => httpBadge(call.status) },
  { title: 'Caused by', kind: 'minor', cell: causeOf },
  { title: 'Real time', kind: 'minor quiet', cell: (call) => time(call.at) },
];

const exchange = ({ error, body, reply }) => [
  error && note('bad', 'No reply', error),
  body && section('Sent', codeBlock(body)),
  reply && section('Reply', codeBlock(reply)),
];

function callDetail(call) {
  if (!call) return notFound('No such call', 'A gateway keeps its latest calls in memory, until the server stops.');
  return [
    detailHeader(h('code', `${call.method} ${call.path}`), httpBadge(call.status)),
    facts([['Caused by', causeOf(call)], ['Real time', moment(call.at)], ['Took', took(call)]]),
    exchange(call),
  ];
}

/** Reads the calls that one request of the journal caused, in the order in which they were made. */
export const readCallsOf = async (api, request) => (await api.get('/upstream/calls', { request, limit: 1000 })).items;

export function causedCalls(calls) {
  if (calls.length === 0) return section('Upstream calls', h('p.quiet', 'None is on record for this request.'));
  return section(plural(calls.length, 'upstream call'), h('div.card.calls', calls.map((call) =>
    h('details',
      h('summary', h('span', requestLine(call)), h('small', took(call)), httpBadge(call.status)),
      h('div.stack', exchange(call))))));
}

async function readCall(api, id) {
  const { items } = await api.get('/upstream/calls', { cursor: id - 1, limit: 1 });
  return items.find((call) => call.id === id);
}

const noneYet = () => empty('calls', 'No calls to show',
  'A write to this sandbox becomes calls to its upstream, which appear here. The calls of syncs are shown only if you ask.');

const footer = (shown, cursor, next) => h('footer.pager', h('span', `${count(shown)} shown`), Boolean(cursor || next) && [
  h('a.button', { href: Boolean(cursor) && withQuery({ cursor: null }), 'data-key': 'newest' }, 'Newest'),
  h('a.button', { href: Boolean(next) && withQuery({ cursor: next }), 'data-key': 'older' }, 'Older'),
]);

export function callsView(api) {
  const list = listView({
    title: 'Upstream calls', columns, idOf: (call) => call.id,
    filters: [filter(checkbox('With syncs', { name: 'syncs' }))],
  });

  async function load({ route }) {
    const { cursor, syncs } = route.query;
    const query = { cursor, syncs: String(Boolean(syncs)), newest: true, limit: pageSize };
    const [{ items, next }, chosen] = await Promise.all([api.get('/upstream/calls', query), route.id && readCall(api, route.id)]);
    return () => list.draw(route, {
      rows: items,
      context: next,
      blank: noneYet,
      footer: () => footer(items.length, cursor, next),
      detail: route.id && { data: chosen, render: callDetail },
    });
  }

  return { element: list.element, load };
}
