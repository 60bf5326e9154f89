// A record of a kind that has no page of its own, such as a plan or an invoice.

import { codeBlock } from './code.js';
import { h, paint } from './dom.js';
import { moment, words } from './format.js';
import { dialectTag, empty, facts, recordLink, recordOfKind, section, stateBadge } from './parts.js';

const paths = new Map([['payment_method', '/payment_methods'], ['plan', '/plans'], ['invoice', '/invoices'], ['event', '/events']]);

function recordPage({ kind, record }) {
  if (!record) return empty('search', 'No such record', 'It may have been deleted, or the sandbox reset.');
  return [
    h('header.title', h('h1', `${words(kind)} #${record.number}`), record.status && stateBadge(record.status)),
    h('div.card.terms', facts([
      ['Id', h('code', record.id)],
      ['Customer', recordLink('customers', record.customer)],
      ['About', kind === 'event' && recordOfKind(record.type.split('.')[0], record.subject)],
      ['Made in', record.origin && dialectTag(record.origin)],
      ['Created', moment(record.created_at)],
    ])),
    section('Canonical record', codeBlock(JSON.stringify(record), 'the record')),
  ];
}

export function recordView(api) {
  const element = h('div.page');
  async function load({ route }) {
    const { kind } = route.query;
    const record = paths.has(kind) && await api.one(paths.get(kind), route.id);
    return () => paint(element, { kind, record }, recordPage);
  }
  return { element, load };
}
