// The ledger: every movement of money, a page at a time.

import { codeBlock } from './code.js';
import { h } from './dom.js';
import { methodName, moment, money, reasonText } from './format.js';
import { choiceFilter, dateFilter, detailHeader, listView, noMatch, notFound, numberFilter, pager, readPage } from './list.js';
import { empty, facts, recordLink, recordOfKind, section, stateBadge } from './parts.js';

const columns = [
  { title: 'No.', cell: (movement) => `#${movement.number}` },
  { title: 'Time', kind: 'minor', cell: (movement) => moment(movement.at) },
  { title: 'Kind', cell: (movement) => stateBadge(movement.kind) },
  { title: 'Reason', kind: 'wide minor', cell: (movement) => reasonText(movement.kind, movement.reason) },
  { title: 'Payment', kind: 'minor', cell: (movement) => recordLink('payments', movement.payment) },
  { title: 'Subscription', kind: 'extra', cell: (movement) => recordLink('subscriptions', movement.subscription) },
  { title: 'Customer', kind: 'extra', cell: (movement) => recordLink('customers', movement.customer) },
  { title: 'Amount', kind: 'number', cell: money },
];

function movementDetail(movement) {
  if (!movement) return notFound('No such movement', 'The sandbox may have been reset.');
  return [
    detailHeader(`Movement #${movement.number}`, stateBadge(movement.kind)),
    facts([
      ['Amount', money(movement)], ['Time', moment(movement.at)], ['Reason', reasonText(movement.kind, movement.reason)],
      ['Payment', recordLink('payments', movement.payment)], ['Subscription', recordLink('subscriptions', movement.subscription)],
      ['Customer', recordLink('customers', movement.customer)], ['Invoice', movement.invoice && recordOfKind('invoice', movement.invoice)],
      ['Method', methodName(movement)], ['Attempt', movement.attempt], ['Reference', movement.reference],
    ]),
    section('Canonical record', codeBlock(JSON.stringify(movement), 'the record')),
  ];
}

const noneYet = () => empty('ledger', 'No money has moved yet', 'Each charge, decline, refund, void and chargeback gets a line here.');

export function ledgerView(api) {
  const list = listView({
    title: 'Ledger', columns, idOf: (movement) => movement.number,
    filters: [
      numberFilter('payment'), numberFilter('subscription'), numberFilter('customer'),
      choiceFilter('kind', ['charge', 'decline', 'refund', 'void', 'chargeback']),
      dateFilter('from'), dateFilter('before'),
    ],
  });

  async function load({ route, sandbox }) {
    const { kind, payment, subscription, customer, from, before } = route.query;
    const filters = { kind, payment, subscription, customer, from, before };
    const [page, chosen] = await Promise.all([
      readPage(api, '/ledger', route.query, filters), api.one('/ledger', route.id),
    ]);
    const total = sandbox.counts.ledger;
    return () => list.draw(route, {
      rows: page.rows,
      context: total,
      blank: () => (total ? noMatch('movements') : noneYet()),
      footer: () => pager(page, !Object.values(filters).some(Boolean) && total),
      detail: route.id && { data: chosen, render: movementDetail },
    });
  }

  return { element: list.element, load };
}
