// Creating, forking, resetting and deleting sandboxes.

import { toast } from './actions.js';
import { call, sandboxApi } from './api.js';
import { openDialog } from './dialog.js';
import { h } from './dom.js';
import { checkbox, field } from './parts.js';
import { href } from './route.js';

const nameField = () => field('Name', h('input', {
  name: 'name', autocomplete: 'off', maxlength: 64, pattern: '[A-Za-z0-9][A-Za-z0-9._@+\\-]*', placeholder: 'Generated if empty',
  title: 'Letters, digits and . _ @ + -',
}), 'Also the user name, where a provider has one.');

/** An upstream's account holds its key, so it is typed like a password. */
export const accountField = (label, attributes, hint) => field(label, h('input', {
  type: 'password', name: 'upstream', autocomplete: 'new-password', placeholder: 'syntch+https://NAME:KEY@host', ...attributes,
}), hint);

// A gateway has its upstream's records, and no demo data.
function allowSeed({ target }) {
  const { seed } = target.form.elements;
  seed.disabled = Boolean(target.value.trim());
  if (seed.disabled) seed.checked = false;
}

async function create(settings) {
  const given = Object.fromEntries(Object.entries(settings).filter(([, value]) => value));
  const { name } = await call('POST', 'sandboxes', { json: given });
  location.assign(href({ sandbox: name, view: given.upstream ? 'upstream' : 'connect' }));
}

export const createSandbox = () => openDialog({
  title: 'New sandbox', confirm: 'Create',
  content: [
    nameField(),
    field('Stop the clock at', h('input', { type: 'date', name: 'now' }), 'Without a date the clock follows real time.'),
    accountField('Upstream (optional)', { oninput: allowSeed },
      'Makes a gateway, which bills through this account. With a live account, real money moves.'),
    checkbox('Add a demo customer, card and subscription', { name: 'seed', value: 'demo', checked: true }),
    checkbox('Decline cards after their expiry month', { name: 'expired_cards', value: 'decline' }),
    checkbox('Strict: refuse what the provider would refuse', { name: 'strict' }),
  ],
  submit: (values) => create({ ...values, upstream: values.upstream.trim(), strict: Boolean(values.strict) }),
});

export const forkSandbox = (from) => openDialog({
  title: `Fork ${from}`, confirm: 'Fork',
  content: [h('p', 'The fork starts with the same records and clock, and has a key of its own.'), nameField()],
  submit: ({ name }) => create({ name, from }),
});

export const resetSandbox = (name) => openDialog({
  title: `Reset ${name}?`, confirm: 'Reset', danger: true,
  content: h('p', 'Its records and clock return to how they were when it was created. The credentials stay the same.'),
  async submit() {
    await sandboxApi(name).send('POST', '/reset');
    toast(`Reset ${name}.`);
  },
});

export const deleteSandbox = (name, isGateway) => openDialog({
  title: `Delete ${name}?`, confirm: 'Delete', danger: true,
  content: h('p', 'Its records are removed for good, and its key stops working.',
    isGateway && ' Nothing is cancelled at its upstream, which goes on billing.'),
  async submit() {
    await sandboxApi(name).send('DELETE', '');
    toast(`Deleted ${name}.`);
    location.assign('#/');
  },
});
