// Payments, a page at a time.

import { toast } from './actions.js';
import { codeBlock } from './code.js';
import { openDialog } from './dialog.js';
import { h } from './dom.js';
import { customerName, date, moment, money, words } from './format.js';
import { detailHeader, listView, noMatch, notFound, numberFilter, pager, readPage, statusFilter } from './list.js';
import { button, dialectTag, empty, facts, field, outsideLink, recordLink, section, stateBadge, toneOf } from './parts.js';
import { pageOf, payerNote, waitingBadge } from './payer.js';
import { linkTo } from './route.js';

const outcomes = { approve: 'Approved', decline: 'Declined', cancel: 'Cancelled by the payer' };

const subscriptionLink = ({ subscription }) => recordLink('subscriptions', subscription);

const columns = [
  { title: 'No.', cell: (payment) => `#${payment.number}` },
  { title: 'Customer', kind: 'wide minor', cell: (payment) => payment.payer },
  { title: 'Subscription', kind: 'extra', cell: subscriptionLink },
  { title: 'Made in', kind: 'extra', cell: (payment) => dialectTag(payment.origin) },
  { title: 'Due', cell: (payment) => payment.due && date(payment.due) },
  { title: 'Amount', kind: 'number', cell: money },
  { title: 'Status', cell: ({ status, page }) => (page ? outsideLink(page, waitingBadge(), { title: 'Open its page' }) : stateBadge(status)) },
];

function askForChargeback(api, payment) {
  openDialog({
    title: `Charge back payment #${payment.number}`, confirm: 'Charge back', danger: true,
    content: [
      h('p', `The payer’s bank takes back some or all of the ${money(payment)}. The subscription, if there is one, goes on.`),
      field('Amount', h('input', { name: 'amount', inputmode: 'decimal', autocomplete: 'off', placeholder: 'All that is left' })),
      field('Reason', h('input', { name: 'reason', maxlength: 200, autocomplete: 'off', placeholder: 'Optional' })),
    ],
    async submit({ amount, reason }) {
      const request = { amount: amount.trim() || undefined, reason: reason.trim() || undefined };
      const { chargebacks, currency } = await api.send('POST', `/payments/${payment.number}/chargeback`, request);
      toast(`Charged back ${money({ amount: chargebacks.at(-1).amount, currency })}.`);
    },
  });
}

function historyOf({ attempts, refunds, chargebacks, currency }) {
  const steps = [
    ...(attempts ?? []).map(({ outcome, reason, at }) => ({ at, tone: toneOf(outcome), what: outcomes[outcome], why: reason && words(reason) })),
    ...(refunds ?? []).map(({ amount, settled, at }) =>
      ({ at, tone: 'plain', what: `${settled ? 'Refunded' : 'Refunding'} ${money({ amount, currency })}` })),
    ...(chargebacks ?? []).map(({ amount, reason, at }) =>
      ({ at, tone: 'caution', what: `Charged back ${money({ amount, currency })}`, why: reason })),
  ];
  return steps.sort((a, b) => a.at.localeCompare(b.at))
    .map(({ at, tone, what, why }) => h('li', h(`span.badge.${tone}`, what), why && h('span', why), h('time', moment(at))));
}

function paymentDetail(api, { payment, page, isGateway }) {
  if (!payment) return notFound('No such payment', 'The sandbox may have been reset.');
  const history = historyOf(payment);
  return [
    detailHeader(`Payment #${payment.number}`, page ? waitingBadge() : stateBadge(payment.status)),
    page && payerNote(page),
    facts([
      ['Amount', money(payment)], ['Due', payment.due && date(payment.due)], ['Subscription', subscriptionLink(payment)],
      ['Customer', recordLink('customers', payment.customer)],
      ['Via', payment.via && words(payment.via)], ['Reference', payment.reference], ['Description', payment.description],
    ]),
    h('div.actions',
      payment.status === 'paid' && !isGateway && button('Charge back…', () => askForChargeback(api, payment), { 'data-key': 'chargeback' }),
      history.length > 0 && h('a.button', { href: linkTo('ledger', null, { payment: payment.number }), 'data-key': 'ledger' }, 'In the ledger')),
    section('History', history.length ? h('ol.history', history) : h('p.quiet', 'Not attempted.')),
    section('Canonical record', codeBlock(JSON.stringify(payment), 'the record')),
  ];
}

const noneYet = () => empty('payments', 'No payments yet', 'Subscriptions are billed as the clock passes their due dates. Move it with the buttons above.');

export function paymentsView(api) {
  const list = listView({
    title: 'Payments', columns, idOf: (payment) => payment.number,
    filters: [
      numberFilter('subscription'),
      statusFilter(['scheduled', 'pending', 'paid', 'failed', 'cancelled', 'refunded']),
    ],
  });

  async function load({ route, sandbox, upstream }) {
    const { status, subscription } = route.query;
    const [page, chosen] = await Promise.all([readPage(api, '/payments', route.query, { status, subscription }), api.one('/payments', route.id)]);
    const scheduled = [...page.rows, chosen].filter((payment) => payment?.status === 'scheduled');
    const [customers, subscriptions] = await Promise.all([
      api.byNumber('/customers', page.rows.map((payment) => payment.customer)),
      api.byNumber('/subscriptions', scheduled.map((payment) => payment.subscription)),
    ]);
    const payerPage = (payment) => pageOf(payment, subscriptions.get(payment.subscription), { sandbox, upstream });
    const detail = { payment: chosen, page: chosen && payerPage(chosen), isGateway: Boolean(upstream) };
    const total = sandbox.counts.payments;
    return () => list.draw(route, {
      rows: page.rows.map((payment) => ({ ...payment, payer: customerName(customers.get(payment.customer)), page: payerPage(payment) })),
      context: total,
      blank: () => (total ? noMatch('payments') : noneYet()),
      footer: () => pager(page, !status && !subscription && total),
      detail: route.id && { data: detail, render: (data) => paymentDetail(api, data) },
    });
  }

  return { element: list.element, load };
}
