// Doing something for the user, and saying how it went.

import { h } from './dom.js';
import { iconButton } from './parts.js';
import { refresh } from './poll.js';

export function toast(message, tone = 'plain') {
  const element = h(`p.toast.${tone}`, message);
  document.getElementById('toasts').replaceChildren(element);
  setTimeout(() => element.remove(), tone === 'bad' ? 10000 : 5000);
}

/** Makes a handler that runs work, shows the message that it returns or throws, and refreshes. */
export function action(work) {
  return async ({ currentTarget: control }) => {
    if (control.ariaBusy) return; // not disabled, which would take the focus away
    control.ariaBusy = 'true';
    try {
      const message = await work();
      if (message) toast(message);
    } catch (error) {
      toast(error.message, 'bad');
    }
    control.ariaBusy = null;
    refresh();
  };
}

export const copyButton = (what, text) => iconButton('copy', `Copy ${what}`, action(async () => {
  await copy(text);
  return `Copied ${what}.`;
}));

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // Plain http on another host, as with a container, has no clipboard API.
  const focused = document.activeElement;
  const area = document.body.appendChild(h('textarea.unseen', text));
  area.select();
  const copied = document.execCommand('copy');
  area.remove();
  focused.focus();
  if (!copied) throw new Error('The browser refused to copy. Select the text and copy it instead.');
}
