// Small pieces that the views share.

import { h } from './dom.js';
import { dialectTitle, words } from './format.js';
import { icon } from './icons.js';
import { linkTo, linkToRecord } from './route.js';

const tones = {
  active: 'good', paid: 'good', delivered: 'good', approve: 'good', charge: 'good',
  pending: 'caution', validating: 'caution', paused: 'caution', blocked: 'caution', chargeback: 'caution',
  failed: 'bad', suspended: 'bad', decline: 'bad',
};

export const toneOf = (state) => tones[state] ?? 'plain';

export const stateBadge = (state) => h(`span.badge.${toneOf(state)}`, words(state));

export function httpBadge(status) {
  if (!status) return h('span.badge.bad', 'No reply');
  return h(`span.badge.${status < 400 ? 'good' : 'bad'}`, status);
}

export const dialectTag = (name) => h('span.dialect', { 'data-dialect': name }, name ? dialectTitle(name) : '–');

export const recordLink = (view, number) => number && h('a', { href: linkTo(view, number) }, `#${number}`);

/** Names a record, as a link. A checkout is the one kind that the control API does not show. */
export function recordOfKind(kind, number) {
  const name = `${kind === 'delivery' ? 'Webhook' : words(kind)} #${number}`;
  return kind === 'checkout' ? h('span.record', name) : h('a.record', { href: linkToRecord(kind, number) }, name);
}

/** A link out of the console. An upstream chooses its own links, so anything but a web address stays text. */
export const outsideLink = (url, label, attributes) =>
  (/^https?:\/\//i.test(url) ? h('a', { href: url, target: '_blank', rel: 'noreferrer', ...attributes }, label) : h('code', url));

/** A table that is only read. Each row is a list of cells. */
export const reportTable = (headings, rows) => h('div.card.report', h('table',
  h('thead', h('tr', headings.map((heading) => h('th', heading)))),
  h('tbody', rows.map((cells) => h('tr', cells.map((cell) => h('td', cell)))))));

export const empty = (symbol, title, text, ...more) => h('div.empty', icon(symbol), h('h2', title), h('p', text), more);

export const section = (title, ...content) => h('section.section', h('h3', title), content);

export const note = (tone, title, ...text) =>
  h(`div.note.${tone}`, icon(tone === 'good' ? 'check' : 'warning'), h('div', title && h('strong', title), h('p', text)));

export const warningNote = ({ code, field, message }) => note('caution', [words(code), field && [' ', h('code', field)]], message);

/** A list of [name, value] pairs, without those that have no value. */
export const facts = (pairs) => h('dl.facts', pairs.filter(([, value]) => value).map(([name, value]) => h('div', h('dt', name), h('dd', value))));

export const field = (label, control, hint) => h('label.field', h('span', label), control, hint && h('small', hint));

export const checkbox = (label, attributes) => h('label.check', h('input', { type: 'checkbox', ...attributes }), label);

/** options are [value, label] pairs. */
export const select = (attributes, options, chosen) =>
  h('select', attributes, options.map(([value, label]) => h('option', { value, selected: value === chosen }, label)));

export const button = (label, onclick, attributes) => h('button', { type: 'button', onclick, ...attributes }, label);

export const iconButton = (symbol, label, onclick) => button(icon(symbol), onclick, { class: 'icon', title: label, 'aria-label': label });
