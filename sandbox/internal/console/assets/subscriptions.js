// Subscriptions, a page at a time.

import { h } from './dom.js';
import { customerName, date, planName, price, schedule } from './format.js';
import { listView, noMatch, pager, readPage, statusFilter } from './list.js';
import { button, dialectTag, empty, stateBadge } from './parts.js';
import { linkTo } from './route.js';
import { createSandbox } from './sandboxes.js';

const columns = [
  { title: 'Subscription', kind: 'wide', cell: ({ sub, plan }) => [h('span.quiet', `#${sub.number} `), planName(sub, plan)] },
  { title: 'Customer', kind: 'extra', cell: ({ customer }) => customerName(customer) },
  { title: 'Made in', kind: 'extra', cell: ({ sub }) => dialectTag(sub.origin) },
  { title: 'Amount', kind: 'number', cell: ({ sub, plan, totals }) => price(sub, plan, totals) },
  { title: 'Schedule', kind: 'extra', cell: ({ sub, plan }) => schedule(sub, plan) },
  { title: 'Next due', kind: 'minor', cell: ({ sub }) => (sub.next_due ? date(sub.next_due) : '–') },
  { title: 'Status', cell: ({ sub }) => stateBadge(sub.status) },
];

const noneYet = () => empty('subscriptions', 'No subscriptions yet',
  'Create one through any provider’s API, and it appears here with its past and coming charges.',
  h('div.actions', h('a.button.primary', { href: linkTo('connect') }, 'Get the credentials'), button('New sandbox with demo data', createSandbox)));

export function subscriptionsView(api) {
  const list = listView({
    title: 'Subscriptions', columns, idOf: ({ sub }) => sub.number,
    filters: [statusFilter(['pending', 'validating', 'active', 'paused', 'suspended', 'completed', 'cancelled'])],
  });

  async function load({ route, sandbox }) {
    const { status } = route.query;
    const page = await readPage(api, '/subscriptions', route.query, { status });
    const [plans, customers] = await Promise.all([
      api.byNumber('/plans', page.rows.map((sub) => sub.plan)),
      api.byNumber('/customers', page.rows.map((sub) => sub.customer)),
    ]);
    const total = sandbox.counts.subscriptions;
    return () => list.draw(route, {
      rows: page.rows.map((sub) => ({ sub, plan: plans.get(sub.plan), customer: customers.get(sub.customer), totals: sandbox.hipay_totals })),
      context: total,
      blank: () => (total ? noMatch('subscriptions') : noneYet()),
      footer: () => pager(page, !status && total),
    });
  }

  return { element: list.element, load };
}
