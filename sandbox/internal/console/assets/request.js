// Beside the journal: one request with its reply, or else what is wrong with all of them.

import { causedCalls } from './calls.js';
import { codeBlock, headerList } from './code.js';
import { h } from './dom.js';
import { dialectTitle, moment, plural, words } from './format.js';
import { detailHeader, notFound } from './list.js';
import { dialectTag, facts, httpBadge, note, section, warningNote } from './parts.js';
import { linkTo } from './route.js';

function message(title, { headers, body, truncated }) {
  return section(title, body && codeBlock(body),
    truncated && h('p.quiet', 'The journal keeps only the start of a body this large.'), headerList(headers));
}

/** calls are those that it caused, if the sandbox is a gateway. */
export function requestDetail({ entry, calls }) {
  if (!entry) return notFound('No such request', 'The journal keeps the latest requests in memory, until it is cleared or the server stops.');
  return [
    detailHeader(h('code', `${entry.method} ${entry.path}${entry.query && `?${entry.query}`}`), httpBadge(entry.reply.status)),
    facts([['Dialect', dialectTag(entry.dialect)], ['Sandbox time', moment(entry.at)], ['Took', `${entry.duration_ms.toFixed(1)} ms`]]),
    entry.fault && note('plain', 'Injected fault', entry.fault),
    entry.problem && note('bad', entry.reply.status >= 500 ? 'Problem' : 'Refused', entry.problem),
    entry.warnings.map(warningNote),
    calls && causedCalls(calls),
    message('Request', entry.request),
    message('Reply', entry.reply),
  ];
}

function finding({ kind, code, field, dialect, message: text, count, example }) {
  const where = [dialectTitle(dialect), `${example.method} ${example.path}`, count > 1 && plural(count, 'time')].filter(Boolean).join(' · ');
  return note(kind === 'warning' ? 'caution' : 'bad', [words(code || kind), field && [' ', h('code', field)]],
    text, h('a.where', { href: linkTo('requests', example.id), 'data-key': `${example.id} ${code} ${field}` }, where));
}

const webhookTitles = { failed: 'Webhook failed', blocked: 'Webhook blocked', pending: 'Webhook being retried' };

function remedy({ status, answer, error }) {
  if (status === 'blocked') return 'billbox may not call this host. Use a receiver on loopback, or name the host in serve --webhook-allow.';
  if (answer) return `The receiver answered ${answer}. Answer 200 once the webhook is stored.`;
  return `The receiver did not answer: ${error}`;
}

function webhookFinding(group) {
  const { dialect, status, receiver, count, isPartial, number, event } = group;
  const times = count > 1 && `${isPartial ? 'at least ' : ''}${plural(count, 'webhook')}`;
  const where = [dialectTitle(dialect), event, times].filter(Boolean).join(' · ');
  return note(status === 'pending' ? 'caution' : 'bad', [webhookTitles[status], ' ', h('code', receiver)],
    remedy(group), h('a.where', { href: linkTo('webhooks', number), 'data-key': `webhook ${number}` }, where));
}

export function findingsDetail({ summary: { requests, findings, routes }, undelivered }) {
  const notes = [...findings.map(finding), ...undelivered.map(webhookFinding)];
  const allWell = 'No request was refused or drew a warning, and no webhook failed. Choose a request to see it in full.';
  return [
    h('header', h('h2', notes.length ? `${plural(notes.length, 'thing')} to fix` : 'Nothing to fix'),
      h('span.quiet', `${plural(requests, 'request')} to ${plural(routes.length, 'route')}`)),
    notes.length ? h('div.findings', notes) : note('good', null, allWell),
  ];
}
