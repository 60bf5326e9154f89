// Keyboard shortcuts. None changes a sandbox: a stray key must not move a clock that cannot go back.

import { openDialog } from './dialog.js';
import { h } from './dom.js';

const find = (selector) => document.querySelector(selector);

const shortcuts = [
  { keys: [...'123456789'], label: '1–9', does: 'Go to a page', run: (key) => find(`#nav a:nth-child(${key})`)?.click() },
  { keys: ['j'], does: 'Next row', run: () => stepRow(1) },
  { keys: ['k'], does: 'Previous row', run: () => stepRow(-1) },
  { keys: ['Escape'], label: 'Esc', does: 'Close the details', run: () => find('main [data-key=close]')?.click() },
  { keys: ['/'], does: 'Filter the list', run: () => find('.toolbar :is(input, select)')?.focus() },
  { keys: ['f'], does: 'Find a record', run: () => find('#search input')?.select() },
  { keys: ['c'], does: 'Go to the clock', run: () => find('#clock button')?.focus() },
  { keys: ['s'], does: 'Choose a sandbox', run: () => find('#sandbox')?.focus() },
  { keys: ['?'], does: 'Show this list', run: showKeys },
];

// Enter opens the row; if details are open already, they follow the focus.
function stepRow(by) {
  const rows = [...document.querySelectorAll('a.row')];
  const from = rows.includes(document.activeElement) ? document.activeElement : find('tr[aria-current] a.row');
  const row = rows[from ? rows.indexOf(from) + by : 0];
  row?.focus();
  if (find('.split.open')) row?.click();
}

export function showKeys() {
  openDialog({
    title: 'Keyboard shortcuts',
    content: h('dl.keys', shortcuts.map(({ keys, label, does }) => [h('dt', h('kbd', label ?? keys[0])), h('dd', does)])),
  });
}

export function listenForKeys() {
  find('#skip').addEventListener('click', () => find('main').focus());
  addEventListener('keydown', (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    if (ctrlKey || metaKey || altKey || find('dialog[open]')) return;
    if (target.matches('input, textarea, select')) {
      if (key === 'Escape') target.blur();
      return;
    }
    const shortcut = shortcuts.find(({ keys }) => keys.includes(key));
    if (!shortcut) return;
    event.preventDefault();
    shortcut.run(key);
  });
}
