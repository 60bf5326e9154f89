// A sandbox's credentials and settings.

import { action } from './actions.js';
import { credential, curlBlock, serverURL } from './code.js';
import { h, paint } from './dom.js';
import { moment } from './format.js';
import { button, checkbox, dialectTag, field, section, select } from './parts.js';
import { deleteSandbox, forkSandbox, resetSandbox } from './sandboxes.js';

const openAPILink = (name, label) => h('a', { href: `openapi/${encodeURIComponent(name)}.json`, target: '_blank' }, label);

const example = (one) => h('article.card.example', h('header', dialectTag(one.dialect), openAPILink(one.dialect, 'OpenAPI')), curlBlock(one));

function credentials({ name, key, examples, expires, isGateway }) {
  return [
    h('header.title', h('h1', `Connect to ${name}`), expires && h('span.badge.caution', `Expires ${moment(expires)} UTC`),
      h('div.actions',
        !isGateway && [button('Fork', () => forkSandbox(name)), button('Reset', () => resetSandbox(name))],
        button('Delete', () => deleteSandbox(name, isGateway)))),
    h('p.quiet', 'Change only the host and the credentials in your integration. The key picks this sandbox in every dialect. Tests drive it through the ',
      openAPILink('control', 'control API'), '.'),
    h('div.credentials', credential('Base URL', 'the URL', serverURL()), credential('Name', 'the name', name), credential('Key', 'the key', key)),
    section('A first request', h('div.examples', examples.map(example))),
  ];
}

function settingsForm(api, { strict, url, totals, expired }) {
  const save = action(async () => {
    const values = Object.fromEntries(new FormData(form));
    await api.send('PATCH', '', { ...values, strict: Boolean(values.strict), webhook_url: values.webhook_url || null });
    return 'Saved the settings.';
  });
  const form = h('form.card.settings', { onsubmit: (event) => { event.preventDefault(); save(event); } },
    field('Webhook URL', h('input', { type: 'url', name: 'webhook_url', value: url, placeholder: 'http://localhost:3000/webhooks', 'data-key': 'url' }),
      'For the Agreement API. AddPay and HiPay take theirs in requests.'),
    field('HiPay totals', select({ name: 'hipay_totals' }, [['hipay', 'As HiPay’s document shows'], ['arithmetic', 'Arithmetic']], totals),
      'The document’s total ignores quantities and truncates the tax rate.'),
    field('Expired cards', select({ name: 'expired_cards' }, [['approve', 'Approve'], ['decline', 'Decline']], expired),
      'What a card does after its expiry month, by the sandbox’s clock.'),
    checkbox('Strict: refuse what the provider would refuse', { name: 'strict', checked: strict }),
    h('div.actions', h('button.primary', { 'data-key': 'save' }, 'Save')));
  return section('Settings', form);
}

export function connectView(api) {
  const [top, settings] = [h('div.stack'), h('div')];
  const load = async ({ sandbox }) => () => {
    const { name, key, examples, expires_at: expires, strict, webhook_url: url, hipay_totals: totals, expired_cards: expired } = sandbox;
    paint(top, { name, key, examples, expires, isGateway: Boolean(sandbox.upstream) }, credentials);
    paint(settings, { strict, url, totals, expired }, (values) => settingsForm(api, values));
  };
  return { element: h('div.page', top, settings), load };
}
