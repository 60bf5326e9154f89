// A gateway's unknown operations, and taking a person's word on one.

import { toast } from './actions.js';
import { openDialog } from './dialog.js';
import { h } from './dom.js';
import { moment, money, plural } from './format.js';
import { button, dialectTag, facts, section } from './parts.js';

const answers = {
  done: {
    label: 'Done',
    meaning: 'You found it at the upstream. The gateway records it as carried out, and does not send it again.',
    risk: 'If it is not there, this sandbox will show something that never happened.',
  },
  not_done: {
    label: 'Not done',
    meaning: 'You made sure that it is not there. The gateway drops the request, so that the client can send it again. ' +
      'If part of the request has taken effect, the gateway sends the rest.',
    risk: 'If it is there after all, sending it again can bill the customer twice.',
  },
};

function confirmAnswer(api, id, outcome) {
  const { label, meaning, risk } = answers[outcome];
  openDialog({
    title: `Mark operation ${id} as ${label.toLowerCase()}?`, confirm: `Mark as ${label.toLowerCase()}`, danger: true,
    content: [h('p', meaning), h('p', h('strong', risk), ' The answer cannot be taken back.')],
    async submit() {
      const { unknown } = await api.send('POST', `/upstream/operations/${id}/resolve`, { outcome });
      const left = unknown.find((operation) => operation.id === id);
      toast(left ? `Operation ${id} has not ended yet: ${left.problem}` : `Operation ${id} is settled.`, left ? 'bad' : 'plain');
    },
  });
}

const choices = (api, id) => h('div.answers', Object.entries(answers).map(([outcome, { label, meaning }]) => [
  button(`${label}…`, () => confirmAnswer(api, id, outcome), { 'data-key': `${id} ${outcome}` }),
  h('p', meaning),
]));

const codeLines = (texts) => texts.length > 0 && texts.map((text) => h('div', h('code', text)));

function operationCard(api, { id, at, cause, dialect, in_doubt: inDoubt, references, money: sum, problem }) {
  return h('article.card.operation.stack',
    h('header.title', h('h2', `Operation ${id}`), h('code', cause), dialect && dialectTag(dialect)),
    h('p', problem.charAt(0).toUpperCase(), problem.slice(1)),
    facts([
      ['Amount', sum && money(sum)],
      ['Sandbox time', moment(at)],
      ['Calls in doubt', codeLines(inDoubt)],
      ['Look at the upstream for', codeLines(references)],
    ]),
    inDoubt.length > 0 ? choices(api, id) : h('p.quiet', 'No call is in doubt. It goes on by itself once the upstream answers.'));
}

export const unknownOperations = (api, operations) => operations.length > 0 && section(plural(operations.length, 'unknown operation'),
  h('p.quiet', 'The gateway cannot tell whether the upstream carried these out, so their records cannot be changed. ',
    'Each sync tries to find out. If it cannot, look at the upstream yourself and say what you found.'),
  operations.map((operation) => operationCard(api, operation)));
