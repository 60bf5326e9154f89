// Scripting a decline, for the whole sandbox or for one subscription.

import { action } from './actions.js';
import { h } from './dom.js';
import { words } from './format.js';
import { icon } from './icons.js';
import { button, select } from './parts.js';

const reasons = ['insufficient_funds', 'expired_card', 'stolen_card', 'account_closed', 'do_not_honour'];
const declines = [['decline', 'No reason'], ...reasons.map((reason) => [`decline:${reason}`, words(reason)])];

const isDecline = (outcome) => Boolean(outcome?.startsWith('decline'));

/**
 * The button puts a decline at the head of a script, or takes it off again, and the menu puts one
 * there with a reason. What a test scripted behind it stays.
 */
export function declineControl(api, script, subscription) {
  const armed = isDecline(script[0]);

  async function lead(head) {
    const { next } = await api.get('/outcomes', { subscription });
    const rest = armed && isDecline(next[0]) ? next.slice(1) : next;
    await api.send('POST', '/outcomes', { subscription, next: [...head, ...rest] });
  }

  const whose = subscription ? 'its next charge' : 'next charge';
  const toggle = button([icon('decline'), `${armed ? 'Declining' : 'Decline'} ${whose}`], action(() => lead(armed ? [] : ['decline'])),
    { 'aria-pressed': String(armed), 'data-key': 'decline', title: armed && 'Press again to take the decline back' });
  const menu = select({
    name: 'reason', 'aria-label': `Reason to decline ${whose}`, 'data-key': 'reason', onchange: action(() => lead([menu.value])),
  }, declines, script[0]);
  return h('div.decline', toggle, menu);
}
