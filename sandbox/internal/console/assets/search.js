// Finding a record by anything that names it.

import { h, paint } from './dom.js';
import { plural, words } from './format.js';
import { empty, recordOfKind, reportTable } from './parts.js';
import { refresh } from './poll.js';
import { linkTo, linkToRecord } from './route.js';

const mostMatches = 100;
const searchable = 'number, id, reference, token, e-mail address or customer’s name';

let searches = 0;

/** The form in the sidebar. */
export function searchForm() {
  const input = h('input', {
    type: 'search', name: 'q', required: true, maxlength: 500, autocomplete: 'off',
    placeholder: 'Search id or reference', 'aria-label': 'Search', title: `A ${searchable}`,
  });
  function onsubmit(event) {
    event.preventDefault();
    searches++;
    location.assign(linkTo('search', null, { q: input.value.trim() }));
    input.blur();
    refresh(); // the address is the same if the text is
  }
  return h('form', { role: 'search', onsubmit }, input);
}

function results({ text, items, next }) {
  if (items.length === 0) {
    return empty('search', text ? `Nothing is called “${text}”` : 'Search this sandbox', `Give the whole of a ${searchable}.`);
  }
  const row = ({ kind, number, label, field }) => [recordOfKind(kind, number), label, field === 'email' ? 'E-mail' : words(field)];
  return [
    h('header.title', h('h1', `${next ? 'The first ' : ''}${plural(items.length, 'record')} for “${text}”`)),
    reportTable(['Record', 'What it is', 'Matched by'], items.map(row)),
  ];
}

export function searchView(api) {
  const element = h('div.page.matches');
  let known = {};

  async function load({ route }) {
    const text = route.query.q?.trim();
    // A search reads the whole sandbox, so it is made when asked for and not at every poll.
    const isKnown = known.text === text && known.searches === searches && element.isConnected;
    if (!isKnown) {
      const page = text ? await api.get('/search', { q: text, limit: mostMatches }) : { items: [] };
      known = { text, searches, ...page };
    }
    const found = known;
    if (found.items.length === 1) return () => location.replace(linkToRecord(found.items[0].kind, found.items[0].number));
    return () => paint(element, found, results);
  }

  return { element, load };
}
