// The pages of a sandbox, in the order of the navigation.
//
// A view is made from a sandbox's API and is {element, load}. load(state) takes the route and what
// main.js reads for every page. It fetches what else the view needs and returns a function that
// draws it, so that an answer which has been overtaken can be thrown away.

import { callsView } from './calls.js';
import { connectView } from './connect.js';
import { customersView } from './customers.js';
import { faultsView } from './faults.js';
import { words } from './format.js';
import { ledgerView } from './ledger.js';
import { paymentsView } from './payments.js';
import { recordView } from './record.js';
import { requestsView } from './requests.js';
import { searchView } from './search.js';
import { subscriptionView } from './subscription.js';
import { subscriptionsView } from './subscriptions.js';
import { translateView } from './translate.js';
import { upstreamView } from './upstream.js';
import { webhooksView } from './webhooks.js';

const views = {
  requests: requestsView,
  subscriptions: subscriptionsView,
  payments: paymentsView,
  customers: customersView,
  ledger: ledgerView,
  webhooks: webhooksView,
  faults: faultsView,
  translate: translateView,
  connect: connectView,
  upstream: upstreamView,
  calls: callsView,
  search: searchView,
  record: recordView,
};

const gatewayViews = ['upstream', 'calls'];
const unlistedViews = ['search', 'record'];

export const viewNames = Object.keys(views);

export const viewsOf = (sandbox) => viewNames.filter((name) => sandbox.upstream || !gatewayViews.includes(name));

export const listedViewsOf = (sandbox) => viewsOf(sandbox).filter((name) => !unlistedViews.includes(name));

export const viewTitle = (name) => (name === 'calls' ? 'Upstream calls' : words(name));

/** Returns the function that makes a route's view. */
export const viewFor = ({ view, id }) => (view === 'subscriptions' && id ? subscriptionView : views[view]);
