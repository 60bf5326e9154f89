// Paste a document, and get it in another provider's form.

import { call } from './api.js';
import { fill, h } from './dom.js';
import { dialectTitle, providers } from './format.js';
import { button, checkbox, empty, field, note, select } from './parts.js';
import { linkTo } from './route.js';
import { translationReport } from './translation.js';

const formats = [...providers, 'canonical'].map((name) => [name, dialectTitle(name)]);

// The form is made once, so that a pasted document survives a visit to another page.
const result = h('div.stack', { 'aria-live': 'polite' }, empty('translate', 'Will the customer be billed the same?',
  'You get the target’s own request body, a list of all that was dropped or assumed, and a comparison of the coming charges on both sides.'));

const form = h('form.stack', { onsubmit, onkeydown },
  h('div.pair',
    field('From', select({ name: 'from' }, [['', 'Detect'], ...formats])),
    field('To', select({ name: 'to' }, formats, 'syntch'))),
  field('Document', h('textarea', {
    name: 'document', rows: 16, required: true, spellcheck: 'false',
    placeholder: 'Paste a request body, a reply, a list or JSON Lines. Syntch may be XML.',
  })),
  h('details', h('summary', 'Options'), h('div.stack',
    field('Facts that the document lacks', h('textarea', { name: 'set', rows: 3, spellcheck: 'false', placeholder: 'currency=EUR' }), 'One name=value on each line. This is the report’s --set.'),
    h('div.pair',
      field('Compare charges from', h('input', { type: 'date', name: 'now' }), 'The sandbox’s date if empty.'),
      field('Write Syntch as', select({ name: 'format' }, [['', 'XML'], ['json', 'JSON']]))),
    checkbox('Write every call that the target needs, as a fixture (--sequence)', { name: 'sequence', value: 'true' }))),
  h('div.actions', h('button.primary', 'Translate'), button('Try an example', tryExample)));

let today;
let latest = 0;

async function onsubmit(event) {
  event.preventDefault();
  const { document: text, set, now, format, ...rest } = Object.fromEntries(new FormData(form));
  const query = { ...rest, now: now || today, format: rest.to === 'syntch' && format, set: set.split('\n').map((line) => line.trim()) };
  const mine = ++latest;
  const report = await call('POST', 'translate', { query, text })
    .then(translationReport, refusal);
  if (mine === latest) fill(result, report);
}

function refusal({ message }) {
  form.querySelector('details').open = true; // a setting may be the cause, or the fix
  return note('bad', 'Not translated', message);
}

function onkeydown({ key, ctrlKey, metaKey }) {
  if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit();
}

// The example is in euros, which AddPay bills and Syntch does not.
function tryExample() {
  form.reset();
  form.elements.to.value = 'addpay';
  translateDocument(JSON.stringify({
    client: '/api/v1/client/1/', ref_contrat: 'example', period: 'monthly', periodic_next_deadline: `${Number(today.slice(0, 4)) + 1}-01-15`,
    tax: '20.00', subscriptionrows: [{ description: 'Team plan', price_excl_vat: '25.00', qty: '1' }],
  }, null, 2), 'hipay');
}

/** Opens the page with a document in the form, and translates it. */
export function translateDocument(text, dialect) {
  const { document: input, from, to } = form.elements;
  [input.value, from.value] = [text, '']; // a chosen format would outlast this document
  if (to.value === dialect) to.value = providers.find((name) => name !== dialect);
  if (form.isConnected) form.requestSubmit();
  else form.dataset.waiting = 'true';
  location.assign(linkTo('translate'));
}

export function translateView() {
  const load = async ({ sandbox }) => () => {
    today = sandbox.now.slice(0, 10);
    if (form.dataset.waiting) form.requestSubmit();
    delete form.dataset.waiting;
  };
  return { element: h('div.page', h('header.title', h('h1', 'Translate')), h('div.translate', form, result)), load };
}
