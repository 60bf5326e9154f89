// A table of records with filters above it, pages below it, and the chosen record beside it.

import { h, paint } from './dom.js';
import { count, words } from './format.js';
import { icon } from './icons.js';
import { empty, select } from './parts.js';
import { currentRoute, href, linkTo, withQuery } from './route.js';

const pageSize = 50;

/**
 * columns are {title, cell(row), kind?}, where kind is a class. The first cell is the row's link.
 * draw takes {rows, blank, footer, context, detail}: blank is shown for no rows, and context is
 * whatever else blank and footer depend on. detail, if any, is {data, render}.
 */
export function listView({ title, columns, idOf, filters = [], tools }) {
  const body = h('div.rows');
  const pane = h('section.detail', { 'aria-label': 'Details', hidden: true });
  const element = h('div.split', h('div.list', h('header.toolbar', h('h1', title), filters, tools), body), pane);

  function row(record, route) {
    const id = idOf(record);
    const link = href({ ...route, id });
    const onclick = (event) => event.target.closest('a') || location.assign(link);
    return h('tr', { onclick, 'aria-current': id === route.id && 'true' }, columns.map(({ cell, kind }, i) =>
      h('td', { class: kind }, i ? cell(record) : h('a.row', { href: link, 'data-key': id }, cell(record)))));
  }

  const table = (rows, route) => h('table',
    h('thead', h('tr', columns.map(({ title, kind }) => h('th', { class: kind, scope: 'col' }, title)))),
    h('tbody', rows.map((record) => row(record, route))));

  let shownQuery, shownID;
  function draw(route, { rows, blank, footer, context, detail }) {
    filters.forEach((filter) => showValue(filter, route.query));
    paint(body, [rows, route, context], () => (rows.length ? [table(rows, route), footer()] : blank()));
    element.classList.toggle('open', Boolean(route.id));
    pane.hidden = !detail;
    paint(pane, [detail?.data, route], () => detail && detail.render(detail.data));
    if (shownQuery !== JSON.stringify(route.query)) body.scrollTop = 0;
    if (shownID !== route.id) pane.scrollTop = 0;
    [shownQuery, shownID] = [JSON.stringify(route.query), route.id];
  }

  return { element, draw };
}

/** Ties a control, or a label around one, to the query parameter of its name. */
export function filter(element) {
  element.addEventListener('change', ({ target }) => {
    if (!target.validity.valid) return; // a date changes with each digit of its year
    const value = target.type === 'checkbox' ? target.checked : target.value.trim();
    location.assign(withQuery({ [target.name]: value, cursor: null, order: null }));
  });
  return element;
}

function showValue(element, query) {
  const control = element.control ?? element;
  const value = query[control.name] ?? '';
  if (control.dataset.shown === value) return; // leave alone what is being typed
  control.dataset.shown = value;
  if (control.type === 'checkbox') control.checked = Boolean(value);
  else if (control.value !== value) control.value = value;
}

export const choiceFilter = (name, values) =>
  filter(select({ name, 'aria-label': words(name) }, [['', `Any ${name}`], ...values.map((value) => [value, words(value)])]));

export const statusFilter = (states) => choiceFilter('status', states);

export const numberFilter = (name) =>
  filter(h('input', { type: 'number', min: 1, name, placeholder: `${words(name)} no.`, 'aria-label': `${words(name)} number` }));

export const dateFilter = (name) => filter(h('label.check', words(name), h('input', { type: 'date', name, min: '1970-01-01' })));

/** Reads the page that the address names, newest first, with the cursors of its neighbours. */
export async function readPage(api, path, { cursor, order = 'desc' }, filters) {
  const { items, next } = await api.get(path, { ...filters, cursor, order, limit: pageSize });
  const behind = cursor && items[0]?.number;
  return order === 'asc' ? { rows: items.reverse(), newer: next, older: behind } : { rows: items, newer: behind, older: next };
}

export function pager({ rows, newer, older }, total) {
  const step = (label, enabled, cursor, order) =>
    h('a.button', { href: Boolean(enabled) && withQuery({ cursor, order }), 'data-key': label }, label);
  return h('footer.pager', h('span', total ? `${count(rows.length)} of ${count(total)}` : `${count(rows.length)} shown`),
    Boolean(newer || older) && [step('Newest', newer), step('Newer', newer, newer, 'asc'), step('Older', older, older), step('Oldest', older, null, 'asc')]);
}

export function noMatch(noun) {
  const { view } = currentRoute();
  return empty(view, `No ${noun} match`, 'Nothing in this sandbox passes these filters.', h('a.button', { href: linkTo(view) }, 'Clear the filters'));
}

export function detailHeader(title, ...more) {
  const list = href({ ...currentRoute(), id: null });
  return h('header', h('h2', title), more, h('a.button.icon', { href: list, 'data-key': 'close', title: 'Close', 'aria-label': 'Close' }, icon('close')));
}

export const notFound = (title, why) => [detailHeader(title), h('p.quiet', why)];
