// Customers, a page at a time, each with what it pays for and how.

import { codeBlock } from './code.js';
import { h } from './dom.js';
import { customerName, date, methodName, planName, price } from './format.js';
import { detailHeader, listView, notFound, pager, readPage } from './list.js';
import { dialectTag, empty, facts, section, stateBadge } from './parts.js';
import { linkTo, linkToRecord } from './route.js';

const mostOwned = 50;

const columns = [
  { title: 'Customer', kind: 'wide', cell: (customer) => [h('span.quiet', `#${customer.number} `), customerName(customer)] },
  { title: 'E-mail', kind: 'minor', cell: (customer) => customer.email },
  { title: 'Reference', kind: 'extra', cell: (customer) => customer.reference },
  { title: 'Made in', kind: 'extra', cell: (customer) => dialectTag(customer.origin) },
  { title: 'Created', kind: 'extra quiet', cell: (customer) => date(customer.created_at) },
  { title: 'Status', cell: (customer) => stateBadge(customer.status) },
];

function owned(title, kind, { items, next }, describe) {
  const line = (record) => {
    const [name, more] = describe(record);
    return h('li', h('a', { href: linkToRecord(kind, record.number) }, name), stateBadge(record.status), h('span.aside', more));
  };
  return section(title, items.length ? h('ol.history', items.map(line)) : h('p.quiet', 'None.'),
    next && h('p.quiet', `Only the latest ${mostOwned} are shown.`));
}

function addressLine({ line1, line2, line3, postal_code: code, city, region, country } = {}) {
  return [line1, line2, line3, code, city, region, country].filter(Boolean).join(', ');
}

function customerDetail({ customer, subscriptions, plans, methods, totals }) {
  if (!customer) return notFound('No such customer', 'It may have been deleted, or the sandbox reset.');
  const planOf = (sub) => plans.find(({ number }) => number === sub.plan);
  return [
    detailHeader(customerName(customer), stateBadge(customer.status)),
    facts([
      ['Number', `#${customer.number}`], ['E-mail', customer.email], ['Phone', customer.phone], ['Reference', customer.reference],
      ['Address', addressLine(customer.address)],
    ]),
    h('div.actions', h('a.button', { href: linkTo('ledger', null, { customer: customer.number }), 'data-key': 'ledger' }, 'In the ledger')),
    owned('Subscriptions', 'subscription', subscriptions, (sub) => [planName(sub, planOf(sub)), price(sub, planOf(sub), totals)]),
    owned('Payment methods', 'payment_method', methods, (method) => [methodName(method), h('code', method.token)]),
    section('Canonical record', codeBlock(JSON.stringify(customer), 'the record')),
  ];
}

async function readCustomer(api, number) {
  const query = { customer: number, order: 'desc', limit: mostOwned };
  const [customer, subscriptions, methods] = await Promise.all([
    api.one('/customers', number), api.get('/subscriptions', query), api.get('/payment_methods', query),
  ]);
  const plans = await api.byNumber('/plans', subscriptions.items.map((sub) => sub.plan));
  return { customer, subscriptions, methods, plans: [...plans.values()] };
}

const noneYet = () => empty('customers', 'No customers yet',
  'Create one through any provider’s API. It appears here with its subscriptions and payment methods.');

export function customersView(api) {
  const list = listView({ title: 'Customers', columns, idOf: (customer) => customer.number });

  async function load({ route, sandbox }) {
    const [page, chosen] = await Promise.all([readPage(api, '/customers', route.query), route.id && readCustomer(api, route.id)]);
    const total = sandbox.counts.customers;
    return () => list.draw(route, {
      rows: page.rows,
      context: total,
      blank: noneYet,
      footer: () => pager(page, total),
      detail: route.id && { data: { ...chosen, totals: sandbox.hipay_totals }, render: customerDetail },
    });
  }

  return { element: list.element, load };
}
