// The sandbox picker, the navigation and the theme switch.

import { h, paint } from './dom.js';
import { count, plural, words } from './format.js';
import { icon } from './icons.js';
import { showKeys } from './keys.js';
import { iconButton, select } from './parts.js';
import { currentRoute, href } from './route.js';
import { createSandbox } from './sandboxes.js';
import { viewNames } from './views.js';

const themeKey = 'billbox.theme';
const root = document.documentElement;
root.dataset.theme = localStorage.getItem(themeKey) ?? '';

// Switching back to the system's own theme follows the system again.
function switchTheme() {
  const opposite = matchMedia('(prefers-color-scheme: dark)').matches ? 'light' : 'dark';
  root.dataset.theme = root.dataset.theme === opposite ? '' : opposite;
  localStorage.setItem(themeKey, root.dataset.theme);
}

const connection = h('span.connection');
document.getElementById('tools').append(connection,
  iconButton('theme', 'Switch between light and dark', switchTheme), iconButton('help', 'Keyboard shortcuts', showKeys));

export function drawConnection(state) {
  connection.dataset.state = state;
  paint(connection, state, words);
}

export function drawPicker(names, chosen) {
  const onchange = ({ target }) => location.assign(href({ sandbox: target.value, view: currentRoute().view }));
  const options = names.map((name) => [name, name]);
  if (!names.includes(chosen)) options.unshift(['', 'Choose…']);
  paint(document.getElementById('picker'), [names, chosen], () => [
    h('label', { for: 'sandbox' }, 'Sandbox'),
    select({ id: 'sandbox', 'data-key': 'sandbox', onchange }, options, chosen),
    iconButton('plus', 'New sandbox', createSandbox),
  ]);
}

/** Without a sandbox there is nowhere to go, and the navigation is empty. */
export function drawNavigation(route, sandbox, summary) {
  const counts = sandbox && { ...sandbox.counts, requests: summary.requests };
  const findings = summary?.findings.length;
  const link = (view) => h('a', { href: href({ sandbox: route.sandbox, view }), 'aria-current': view === route.view && 'page', 'data-key': view },
    icon(view), h('span', words(view)),
    view === 'requests' && findings > 0 && h('span.badge.caution', { title: `${plural(findings, 'thing')} to fix` }, icon('warning'), findings),
    counts[view] > 0 && h('small', count(counts[view])));
  paint(document.getElementById('nav'), [route.sandbox, route.view, counts, findings], () => counts && viewNames.map(link));
}
