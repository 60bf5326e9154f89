// A gateway's upstream: the account that it bills through, and all that waits for a person.

import { action, toast } from './actions.js';
import { credential } from './code.js';
import { openDialog } from './dialog.js';
import { h, paint } from './dom.js';
import { dialectTitle, moment, plural, words } from './format.js';
import { unknownOperations } from './operations.js';
import { button, dialectTag, facts, note, outsideLink, recordOfKind, reportTable, section } from './parts.js';
import { linkTo } from './route.js';
import { accountField } from './sandboxes.js';

const abilityTitles = {
  payment_method: 'Get a payment method',
  subscribe: 'Subscribe',
  inert: 'Hold a subscription back',
  change: 'Change a subscription',
  pause: 'Pause',
  cancel: 'Cancel',
  charge: 'Charge once',
  refund: 'Refund',
  learn_of_charge: 'Learn of a charge',
  reference: 'Carry our reference',
  find: 'Find a lost write',
};

function newsOf({ customers, payment_methods: methods, subscriptions, movements }) {
  const found = Object.entries({ customer: customers, 'payment method': methods, subscription: subscriptions, movement: movements });
  return found.filter(([, n]) => n > 0).map(([noun, n]) => plural(n, `new ${noun}`)).join(', ') || 'nothing new';
}

const syncNow = (api) => action(async () => `The sync found ${newsOf(await api.send('POST', '/sync'))}.`);

const askForKey = (api, account) => openDialog({
  title: 'Give the key', confirm: 'Sign in',
  content: [
    h('p', 'Write the account ', h('code', account), ' again, with its key in it.'),
    accountField('Account with its key', { required: true }, 'The key is kept only in the server’s memory.'),
  ],
  async submit({ upstream }) {
    await api.send('PATCH', '', { upstream: upstream.trim() });
    const { has_key: hasKey } = await api.get('/upstream');
    if (!hasKey) throw new Error('That is the account without its key. Put the key before the @, as in NAME:KEY@host.');
    toast('The gateway has its key.');
  },
});

function heading(api, { account, dialect, hasKey }) {
  return [
    h('header.title', h('h1', 'Upstream'), dialectTag(dialect),
      hasKey ? h('span.badge.good', 'Has its key') : h('span.badge.bad', 'No key'),
      h('div.actions',
        h('a.button', { href: linkTo('calls'), 'data-key': 'calls' }, 'Its calls'),
        button('Give the key…', () => askForKey(api, account), { class: !hasKey && 'primary', 'data-key': 'key' }),
        button('Sync now', syncNow(api), { class: hasKey && 'primary', disabled: !hasKey, 'data-key': 'sync' }))),
    h('p.quiet', `This sandbox is a gateway: ${dialectTitle(dialect)} does its billing. A sync reads what has happened there.`),
    !hasKey && note('bad', 'The gateway has lost its key',
      'A key is never stored, so a restart forgets it. Reads still work, but writes and syncs fail until you give it again.'),
  ];
}

function lastSync({ sync, now }) {
  return [
    h('div.card.terms', facts([
      ['Last sync, in real time', sync ? `${moment(sync.at)} UTC` : 'None since the server started'],
      ['It found', sync && words(newsOf(sync))],
      ['The upstream’s clock', now && `${moment(now)} UTC`],
    ])),
    sync?.error && note('bad', 'The last sync did not finish', sync.error),
    sync?.problems?.map((problem) => note('caution', 'Left for the next sync', problem)),
  ];
}

const addresses = ({ account, webhookURL }) => [
  h('div.credentials', credential('Account', 'the account', account), credential('Webhook URL', 'the URL', webhookURL)),
  h('p.quiet', 'Have the upstream post its webhooks to that URL. A post only starts a sync; what it says is not trusted.'),
];

const payerLinks = (links) => links.length > 0 && section('Waiting for a payer',
  h('p.quiet', 'Send each payer to their page at the upstream. Nothing is billed until they approve.'),
  reportTable(['Record', 'Page'], links.map(({ kind, number, link }) => [recordOfKind(kind, number), outsideLink(link, link)])));

function ability([name, { possible, how, invented }]) {
  const withCode = how.split('`').map((piece, i) => (i % 2 ? h('code', piece) : piece));
  const answer = possible ? h('span.badge.good', 'Yes') : h('span.badge.bad', 'No');
  return [abilityTitles[name] ?? words(name), answer, [withCode, invented && [' ', h('span.badge.caution', 'Our own route')]]];
}

const abilities = (can) => section('What it can do',
  reportTable(['Task', 'Possible', 'How, or why not'], Object.entries(can).map(ability)),
  Object.values(can).some(({ invented }) => invented) &&
    h('p.quiet', 'The provider does not document a route marked as our own. It works when the upstream is a billbox.'));

export function upstreamView(api) {
  const [head, unknown, synced, where, waiting, able] = Array.from({ length: 6 }, () => h('div.stack'));
  const load = async ({ upstream }) => () => {
    const { account, dialect, has_key: hasKey } = upstream;
    paint(head, { account, dialect, hasKey }, (data) => heading(api, data));
    paint(unknown, upstream.unknown, (operations) => unknownOperations(api, operations));
    paint(synced, { sync: upstream.last_sync, now: upstream.now }, lastSync);
    paint(where, { account, webhookURL: upstream.webhook_url }, addresses);
    paint(waiting, upstream.payer_links, payerLinks);
    paint(able, upstream.can, abilities);
  };
  return { element: h('div.page', head, unknown, synced, where, waiting, able), load };
}
