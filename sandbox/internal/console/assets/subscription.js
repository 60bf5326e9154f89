// One subscription: its terms, its timeline, and what each dialect answers for it.

import { copyButton } from './actions.js';
import { listing } from './code.js';
import { declineControl } from './decline.js';
import { h, paint } from './dom.js';
import { awaitsOtherTotal, customerName, date, dialectTitle, methodName, money, planName, price, schedule } from './format.js';
import { icon } from './icons.js';
import { dialectTag, empty, facts, httpBadge, iconButton, note, stateBadge, warningNote } from './parts.js';
import { pageOf, payerNote, upstreamPage } from './payer.js';
import { linkTo } from './route.js';
import { centreOnToday, mostComing, readTimeline, timeline } from './timeline.js';
import { translateDocument } from './translate.js';

const otherTotalNote = ({ price: { total, currency } }) => note('caution', 'The payer will be asked for another amount',
  `Its rows come to ${total} ${currency}, but HiPay’s payment page ignores quantities and the fraction of a tax rate.`);

function heading(api, { sub, plan, customer, method, script, totals, query, isGateway, page }) {
  const currency = sub.paid_currency ?? sub.approved?.currency ?? plan?.price.currency ?? '';
  return [
    h('header.title',
      h('a.button.icon', { href: linkTo('subscriptions', null, query), 'data-key': 'close', title: 'All subscriptions', 'aria-label': 'All subscriptions' }, icon('back')),
      h('h1', planName(sub, plan)), stateBadge(sub.status),
      h('span.quiet', `#${sub.number}`, sub.origin && ` · made in ${dialectTitle(sub.origin)}`),
      h('div.actions', h('a.button', { href: linkTo('payments', null, { subscription: sub.number }), 'data-key': 'payments' }, 'All its payments'),
        !isGateway && declineControl(api, script, sub.number))),
    h('div.card.terms', facts([
      ['Customer', customer ? h('a', { href: linkTo('customers', customer.number) }, customerName(customer)) : customerName()],
      ['Amount', price(sub, plan, totals)],
      ['Schedule', schedule(sub, plan)],
      ['Pays by', method && methodName(method)],
      ['Start', date(sub.start)],
      ['End', sub.end && date(sub.end)],
      ['Paid so far', money({ amount: sub.paid_total, currency })],
    ])),
    page && payerNote(page),
    awaitsOtherTotal(sub, plan, totals) && otherTotalNote(plan),
  ];
}

function dialectCard({ dialect, path, status, body, warnings }) {
  const what = `the ${dialectTitle(dialect)} document`;
  return h('article.card.view',
    h('header', dialectTag(dialect), httpBadge(status), status === 200 && h('div.actions',
      iconButton('translate', `Translate ${what}`, () => translateDocument(listing(body).textContent, dialect)), copyButton(what, body))),
    h('code.path', { title: path }, `GET ${path}`), warnings.map(warningNote), h('div.code', listing(body)));
}

export function subscriptionView(api) {
  const [head, line, views] = [h('div.stack'), h('div.card'), h('div.views')];
  const content = [head, h('section.section', h('h3', 'Timeline'), line), h('section.section', h('h3', 'In every dialect'), views)];
  const element = h('div.page');

  async function load({ route, sandbox, script: sandboxScript, upstream }) {
    const sub = await api.one('/subscriptions', route.id);
    if (!sub) {
      return () => paint(element, 'missing', () => empty('subscriptions', 'No such subscription', 'It may have been deleted, or the sandbox reset.',
        h('a.button', { href: linkTo('subscriptions'), 'data-key': 'close' }, 'All subscriptions')));
    }
    const [plan, customer, method, { next: script }, charges, { items: documents }] = await Promise.all([
      api.one('/plans', sub.plan), api.one('/customers', sub.customer), api.one('/payment_methods', sub.payment_method),
      api.get('/outcomes', { subscription: sub.number }), readTimeline(api, sub), api.get(`/subscriptions/${sub.number}/views`),
    ]);
    // The sandbox's script may be spent on another subscription first, unless there is no other.
    const unsure = sandbox.counts.subscriptions > 1 && sandboxScript.length > 0;
    const [first] = charges.coming;
    const page = upstreamPage(upstream, 'subscription', sub.number) ?? (first && pageOf(first, sub, { sandbox, upstream }));
    return () => {
      paint(element, 'found', () => content);
      const settings = { totals: sandbox.hipay_totals, isGateway: Boolean(sandbox.upstream) };
      paint(head, { sub, plan, customer, method, script, page, query: route.query, ...settings }, (data) => heading(api, data));
      const today = sandbox.now.slice(0, 10);
      if (paint(line, { ...charges, today, status: sub.status, sure: unsure ? script.length : mostComing }, timeline)) centreOnToday(line);
      paint(views, documents, () => documents.map(dialectCard));
    };
  }

  return { element, load };
}
