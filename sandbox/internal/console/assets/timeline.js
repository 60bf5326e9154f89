// A subscription's past payments and coming charges, on one line with today between them.

import { h } from './dom.js';
import { date, money, plural, words } from './format.js';
import { icon } from './icons.js';
import { toneOf } from './parts.js';
import { linkTo } from './route.js';

const mostPast = 24;
export const mostComing = 12;

export async function readTimeline(api, { number, queued }) {
  const [payments, attempts] = await Promise.all([
    // In a queue the newest payments are those still to come, so the past lies further back.
    api.get('/payments', { subscription: number, order: 'desc', limit: queued ? 1000 : mostPast }),
    api.get(`/subscriptions/${number}/attempts`, { limit: mostComing }),
  ]);
  const byDate = payments.items.reverse().sort((a, b) => a.due.localeCompare(b.due));
  const scheduled = byDate.filter(({ status }) => status === 'scheduled');
  return {
    past: byDate.filter(({ status }) => status !== 'scheduled').slice(-mostPast),
    coming: attempts.items.length ? attempts.items : scheduled.slice(0, mostComing),
  };
}

const marks = { paid: 'check', failed: 'close', cancelled: 'close', pending: 'clock', refunded: 'back' };

const stop = (charge, mark, label) => [
  h('time', date(charge.retry_on ?? charge.due)), h('span.dot', mark && icon(mark)), h('strong', money(charge)), h('small', label),
];

function pastStop(payment) {
  const { number, status, attempts } = payment;
  const label = words(status) + (attempts?.length > 1 ? `, ${plural(attempts.length, 'attempt')}` : '');
  return h(`li.past.${toneOf(status)}`, h('a', { href: linkTo('payments', number), 'data-key': number }, stop(payment, marks[status], label)));
}

// A payment of a queue that is not being billed has no outcome.
function comingStop(attempt, isNext, isSure) {
  const { outcome, reason, retry_on: retry } = attempt;
  if (outcome === 'decline') {
    const label = [isSure ? 'Will be declined' : 'May be declined', reason && h('div', words(reason))];
    return h('li.coming.bad', h('div', stop(attempt, 'close', label)));
  }
  if (!outcome) return h('li.coming', h('div', stop(attempt, null, 'Queued')));
  const label = isNext ? 'Next' : 'Coming';
  return h(isNext ? 'li.coming.next' : 'li.coming', h('div', stop(attempt, null, retry ? 'Retry' : label)));
}

/** sure is how many of the coming attempts have an outcome that no other subscription can take. */
export function timeline({ past, coming, today, status, sure }) {
  const next = coming.find(({ outcome }) => outcome === 'approve');
  return h('ol.timeline', { tabindex: 0, 'aria-label': 'Past payments and coming charges' },
    past.map(pastStop),
    h('li.today', h('div', h('time', date(today)), h('span.dot'), h('strong', 'Today'))),
    coming.map((attempt, i) => comingStop(attempt, attempt === next, i < sure)),
    coming.length === 0 && h('li.end', status === 'active' ? 'Nothing more will be charged.' : `No coming charges: it is ${status}.`));
}

/** Scrolls by whole stops, so that none is cut in half at the left edge. */
export function centreOnToday(container) {
  const line = container.querySelector('.timeline');
  const { offsetLeft, offsetWidth } = line.querySelector('.today');
  line.scrollLeft = offsetLeft - Math.floor(line.clientWidth / offsetWidth / 2) * offsetWidth;
}
