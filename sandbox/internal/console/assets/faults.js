// Faults: the failures that a sandbox has been asked to stage.

import { action, toast } from './actions.js';
import { openDialog } from './dialog.js';
import { fill, h, paint } from './dom.js';
import { count, dialectTitle, providers } from './format.js';
import { button, empty, field, iconButton, reportTable, select } from './parts.js';

const numberField = (label, attributes, hint) => field(label, h('input', { type: 'number', required: true, ...attributes }), hint);

const statusFields = () => h('div.pair',
  numberField('Status', { name: 'status', min: 400, max: 599, value: 503 }),
  numberField('Retry-After', { name: 'retry_after', min: 1, required: false, placeholder: 'Seconds, if any' }));

const delayField = () => numberField('Delay, in milliseconds', { name: 'delay_ms', min: 1, value: 5000 });

// An effect has either fields to fill in, or fixed members of the fault.
const effects = [
  { title: 'Answer with an error', fields: statusFields },
  { title: 'Carry it out, and answer late', fields: delayField },
  { title: 'Drop the connection, and do nothing', members: { drop: 'before' } },
  { title: 'Carry it out, and drop the connection', members: { drop: 'after' } },
  { title: 'Post a webhook twice', members: { webhook: 'duplicate' } },
  { title: 'Post a webhook out of order', members: { webhook: 'reorder' } },
];

function faultOf({ effect, dialect, method, path, ...numbers }) {
  const given = (values) => Object.entries(values).filter(([, value]) => value !== '');
  return {
    match: Object.fromEntries(given({ dialect, method, path: path.trim() })),
    ...Object.fromEntries(given(numbers).map(([name, value]) => [name, Number(value)])),
    ...effects[effect].members,
  };
}

function askForFault(api) {
  const details = h('div.stack', effects[0].fields());
  const onchange = ({ target }) => fill(details, effects[target.value].fields?.());
  const methods = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].map((name) => [name, name]);
  openDialog({
    title: 'Add a fault', confirm: 'Add',
    content: [
      field('What happens', select({ name: 'effect', onchange }, effects.map(({ title }, i) => [i, title]))),
      details,
      h('div.pair',
        field('Dialect', select({ name: 'dialect' }, [['', 'Any'], ...providers.map((name) => [name, dialectTitle(name)])])),
        field('Method', select({ name: 'method' }, [['', 'Any'], ...methods]))),
      field('Path', h('input', { name: 'path', autocomplete: 'off', placeholder: 'Any' }), 'It starts with /. A * stands for any text, as in /v2/*.'),
      h('div.pair',
        numberField('Calls to let pass first', { name: 'after', min: 0, value: 0 }),
        numberField('Calls to strike', { name: 'times', min: 0, value: 1 }, '0 strikes them all.')),
    ],
    async submit(values) {
      const { id } = await api.send('POST', '/faults', faultOf(values));
      toast(`Added fault ${id}.`);
    },
  });
}

function effectOf({ status, retry_after: wait, delay_ms: delay, drop, webhook }) {
  if (status) return `Answer ${status}${wait ? `, with Retry-After ${wait}` : ''}`;
  if (delay) return `Answer ${count(delay)} ms late`;
  return effects.find(({ members }) => members && members.drop === drop && members.webhook === webhook).title;
}

function targetOf({ match: { dialect, method, path }, after, webhook }) {
  const line = [method, path].filter(Boolean).join(' ');
  return [
    dialect && `${dialectTitle(dialect)} `,
    line ? h('code', line) : `${dialect ? '' : 'All '}${webhook ? 'webhooks' : 'requests'}`,
    after > 0 && `, after the first ${count(after)}`,
  ];
}

export const isArmed = ({ times, fired }) => times === 0 || fired < times;

const remove = (api, path, message) => action(async () => {
  await api.send('DELETE', path);
  return message;
});

const row = (api, fault) => [
  [h('span.quiet', `#${fault.id} `), effectOf(fault)],
  targetOf(fault),
  [
    isArmed(fault) ? h('span.badge.caution', 'Armed') : h('span.badge.plain', 'Spent'),
    ` ${count(fault.fired)}${fault.times ? ` of ${count(fault.times)}` : ' so far'}`,
  ],
  iconButton('close', `Delete fault ${fault.id}`, remove(api, `/faults/${fault.id}`, `Deleted fault ${fault.id}.`)),
];

function faultsPage(api, faults) {
  const add = button('Add a fault…', () => askForFault(api), { class: 'primary', 'data-key': 'add' });
  const clear = faults.length > 0 && button('Delete all', remove(api, '/faults', 'Deleted all faults.'), { 'data-key': 'clear' });
  return [
    h('header.title', h('h1', 'Faults'), h('div.actions', clear, add)),
    faults.length > 0
      ? reportTable(['What happens', 'To', 'Struck', h('span.unseen', 'Delete')], faults.map((fault) => row(api, fault)))
      : empty('faults', 'No faults', 'A fault makes chosen requests fail, hang or lose their reply, to test how your integration copes.'),
  ];
}

export function faultsView(api) {
  const element = h('div.page.faults');
  const load = async ({ faults }) => () => paint(element, faults, () => faultsPage(api, faults));
  return { element, load };
}
