// What the console shows in place of a sandbox.

import { token } from './api.js';
import { h } from './dom.js';
import { button, empty, field, note } from './parts.js';
import { refresh } from './poll.js';
import { href } from './route.js';
import { createSandbox } from './sandboxes.js';

export function tokenGate(refused) {
  // A header can hold nothing but ASCII.
  const input = h('input', { type: 'password', name: 'token', required: true, pattern: '[ -~]+', autocomplete: 'off' });
  function onsubmit(event) {
    event.preventDefault();
    token.set(input.value.trim());
    refresh();
  }
  return empty('connect', 'This server needs its admin token',
    'It is the value of --admin-token, or the one that billbox printed when it started. It is kept until this tab closes.',
    h('form.stack', { onsubmit }, field('Admin token', input), refused && note('bad', null, 'The server refused that token.'), h('button.primary', 'Unlock')));
}

export function missingGate(name, other) {
  const actions = h('div.actions', button('New sandbox', createSandbox, { class: 'primary' }),
    other && h('a.button', { href: href({ sandbox: other }) }, `Open ${other}`));
  if (!name) return empty('plus', 'No sandboxes', 'A sandbox is an isolated world with its own records, clock and credentials.', actions);
  return empty('warning', `There is no sandbox called ${name}`,
    'It may have been deleted, have expired, or have gone with a restart. This page comes back by itself if it is made again.', actions);
}
