// Payments that the clock will not charge until their payer has been to a payment page.

import { serverURL } from './code.js';
import { h } from './dom.js';
import { note, outsideLink } from './parts.js';

/** The page at a gateway's upstream that waits for a record's payer, if there is one. */
export const upstreamPage = (upstream, kind, number) =>
  upstream?.payer_links.find((link) => link.kind === kind && link.number === number)?.link;

/**
 * Returns the page at which a payment waits for its payer, if it does. Only AddPay makes a payment
 * before its payer has answered, and the page is that transaction's direct link.
 */
export function pageOf(payment, subscription, { sandbox, upstream }) {
  if (payment.status !== 'scheduled') return undefined;
  const hasNoWayToPay = !payment.payment_method && (!payment.subscription || subscription?.status === 'pending');
  if (payment.origin === 'addpay' && hasNoWayToPay) return `${serverURL()}/pay/${encodeURIComponent(sandbox.name)}.${payment.id}`;
  return upstreamPage(upstream, 'payment', payment.number);
}

export const waitingBadge = () => h('span.badge.caution', 'Waits for payer');

export const payerNote = (page) =>
  note('caution', 'It waits for its payer', 'Nothing is charged until they approve on ', outsideLink(page, 'its payment page'), '.');
