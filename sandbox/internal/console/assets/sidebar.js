// The sandbox picker, the navigation and the theme switch.

import { h, paint } from './dom.js';
import { isArmed } from './faults.js';
import { count, plural, words } from './format.js';
import { icon } from './icons.js';
import { showKeys } from './keys.js';
import { iconButton, select } from './parts.js';
import { currentRoute, href } from './route.js';
import { createSandbox } from './sandboxes.js';
import { searchForm } from './search.js';
import { listedViewsOf, viewTitle } from './views.js';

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

const search = document.getElementById('search');
search.append(searchForm());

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

/** What on a page needs a person, as {tone, text, title}. */
function alertOf(view, { summary, undelivered, upstream }) {
  const counted = (tone, n, title) => n > 0 && { tone, text: n, title };
  const toFix = summary.findings.length + undelivered.length;
  if (view === 'requests') return counted('caution', toFix, `${plural(toFix, 'thing')} to fix`);
  if (view !== 'upstream') return false;
  if (!upstream.has_key && upstream.unknown.length === 0) return { tone: 'bad', text: 'No key' };
  return counted('bad', upstream.unknown.length, plural(upstream.unknown.length, 'unknown operation'));
}

/** Without a sandbox there is no state and nowhere to go, and the navigation is empty. */
export function drawNavigation(route, state) {
  const counts = state && { ...state.sandbox.counts, requests: state.summary.requests, faults: state.faults.filter(isArmed).length };
  const pages = state && listedViewsOf(state.sandbox).map((view) => ({ view, size: counts[view], alert: alertOf(view, state) }));
  const link = ({ view, size, alert }) =>
    h('a', { href: href({ sandbox: route.sandbox, view }), 'aria-current': view === route.view && 'page', 'data-key': view },
      icon(view), h('span', viewTitle(view)),
      alert && h(`span.badge.${alert.tone}`, { title: alert.title }, Number.isInteger(alert.text) && icon('warning'), alert.text),
      size > 0 && h('small', count(size)));
  search.hidden = !state;
  paint(document.getElementById('nav'), [route.sandbox, route.view, pages], () => pages?.map(link));
}
