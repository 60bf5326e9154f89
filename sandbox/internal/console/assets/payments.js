// Payments, a page at a time.

import { codeBlock } from './code.js';
import { h } from './dom.js';
import { customerName, date, moment, money, words } from './format.js';
import { detailHeader, filter, listView, noMatch, notFound, pager, readPage, statusFilter } from './list.js';
import { dialectTag, empty, facts, section, stateBadge, toneOf } from './parts.js';
import { linkTo } from './route.js';

const outcomes = { approve: 'Approved', decline: 'Declined', cancel: 'Cancelled by the payer' };

const subscriptionLink = ({ subscription }) => subscription && h('a', { href: linkTo('subscriptions', subscription) }, `#${subscription}`);

const columns = [
  { title: 'No.', cell: (payment) => `#${payment.number}` },
  { title: 'Customer', kind: 'wide minor', cell: (payment) => payment.payer },
  { title: 'Subscription', kind: 'extra', cell: subscriptionLink },
  { title: 'Made in', kind: 'extra', cell: (payment) => dialectTag(payment.origin) },
  { title: 'Due', cell: (payment) => payment.due && date(payment.due) },
  { title: 'Amount', kind: 'number', cell: money },
  { title: 'Status', cell: (payment) => stateBadge(payment.status) },
];

function paymentDetail(payment) {
  if (!payment) return notFound('No such payment', 'The sandbox may have been reset.');
  const { attempts, refunds, currency } = payment;
  const step = (tone, what, at) => h('li', h(`span.badge.${tone}`, what), h('time', moment(at)));
  const history = [
    ...(attempts ?? []).map(({ outcome, at }) => step(toneOf(outcome), outcomes[outcome], at)),
    ...(refunds ?? []).map(({ amount, settled, at }) => step('plain', `${settled ? 'Refunded' : 'Refunding'} ${money({ amount, currency })}`, at)),
  ];
  return [
    detailHeader(`Payment #${payment.number}`, stateBadge(payment.status)),
    facts([
      ['Amount', money(payment)], ['Due', payment.due && date(payment.due)], ['Subscription', subscriptionLink(payment)],
      ['Via', payment.via && words(payment.via)], ['Reference', payment.reference], ['Description', payment.description],
    ]),
    section('Attempts and refunds', history.length ? h('ol.history', history) : h('p.quiet', 'Not attempted.')),
    section('Canonical record', codeBlock(JSON.stringify(payment), 'the record')),
  ];
}

const noneYet = () => empty('payments', 'No payments yet', 'Subscriptions are billed as the clock passes their due dates. Move it with the buttons above.');

export function paymentsView(api) {
  const list = listView({
    title: 'Payments', columns, idOf: (payment) => payment.number,
    filters: [
      filter(h('input', { type: 'number', min: 1, name: 'subscription', placeholder: 'Subscription no.', 'aria-label': 'Subscription number' })),
      statusFilter(['scheduled', 'pending', 'paid', 'failed', 'cancelled', 'refunded']),
    ],
  });

  async function load({ route, sandbox }) {
    const { status, subscription } = route.query;
    const [page, chosen] = await Promise.all([readPage(api, '/payments', route.query, { status, subscription }), api.one('/payments', route.id)]);
    const customers = await api.byNumber('/customers', page.rows.map((payment) => payment.customer));
    const total = sandbox.counts.payments;
    return () => list.draw(route, {
      rows: page.rows.map((payment) => ({ ...payment, payer: customerName(customers.get(payment.customer)) })),
      context: total,
      blank: () => (total ? noMatch('payments') : noneYet()),
      footer: () => pager(page, !status && !subscription && total),
      detail: route.id && { data: chosen, render: paymentDetail },
    });
  }

  return { element: list.element, load };
}
