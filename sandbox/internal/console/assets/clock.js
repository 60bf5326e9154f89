// The bar that shows and moves a sandbox's clock, and scripts a decline.

import { action, toast } from './actions.js';
import { declineControl } from './decline.js';
import { openDialog } from './dialog.js';
import { h, paint } from './dom.js';
import { date, moment, plural, time } from './format.js';
import { icon } from './icons.js';
import { button, field } from './parts.js';

async function move(api, request) {
  const { now, paid, declined, webhooks } = await api.send('POST', '/clock', request);
  const undelivered = webhooks.failed + webhooks.blocked;
  const happened = [
    paid && `${plural(paid, 'payment')} collected`, declined && `${plural(declined, 'attempt')} declined`,
    webhooks.delivered && `${plural(webhooks.delivered, 'webhook')} delivered`, undelivered && `${plural(undelivered, 'webhook post')} failed`,
  ].filter(Boolean);
  return `Moved to ${date(now)}: ${happened.join(', ') || 'nothing was charged'}.`;
}

async function moveToNextWork(api) {
  const { now, next_work_at: next } = await api.get('/clock');
  if (!next) return 'Nothing is waiting for the clock.';
  return move(api, next > now ? { to: next } : { by: '0s' });
}

async function askForDate(api) {
  const { now } = await api.get('/clock');
  const tomorrow = new Date(Date.parse(now) + 24 * 60 * 60 * 1000).toISOString().slice(0, 10);
  openDialog({
    title: 'Move the clock', confirm: 'Move',
    content: field('To the start of', h('input', { type: 'date', name: 'to', required: true, min: tomorrow, value: tomorrow }),
      'All that falls due on the way is billed, in order. The clock never goes back.'),
    submit: async ({ to }) => toast(await move(api, { to })),
  });
}

const [reading, moves, decline] = [h('div.reading'), h('div.group', { role: 'group', 'aria-label': 'Move the clock' }), h('div')];
document.getElementById('clock').append(reading, moves, decline);

export function drawClock(api, { name, now, real_time: running, next_work_at: next, upstream }, script) {
  paint(reading, [now, running, next], () => [icon('clock'), h('div',
    h('time', { datetime: now }, h('strong', date(now)), ' ', h('span', `${time(now)} UTC`)),
    h('small', running ? 'Running' : 'Stopped', h('span', ' · ', next ? `next work ${moment(next).replace(', 00:00:00', '')}` : 'nothing is waiting')))]);
  paint(moves, name, () => [
    Object.entries({ day: '1d', month: '1mo', year: '1y' }).map(([unit, by]) => button(`+1 ${unit}`, action(() => move(api, { by })))),
    button([icon('skip'), 'Next work'], action(() => moveToNextWork(api)), { title: 'Move to the next charge, retry or webhook' }),
    button([icon('calendar'), 'Date…'], action(() => askForDate(api))),
  ]);
  paint(decline, [name, script[0], upstream], () => !upstream && declineControl(api, script));
}
