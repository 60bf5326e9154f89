// Values in words. Times are UTC, as in the API, and amounts stay the strings that it sent.

const months = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];
const titles = { addpay: 'AddPay', syntch: 'Syntch', agreement: 'Agreement', hipay: 'HiPay', canonical: 'Canonical', control: 'Control' };

export const providers = ['addpay', 'syntch', 'agreement', 'hipay'];

export const dialectTitle = (name) => titles[name] ?? name;

export function date(text) {
  const [year, month, day] = text.slice(0, 10).split('-');
  return `${Number(day)} ${months[month - 1]} ${year}`;
}

export const time = (text) => text.slice(11, 19);

export const moment = (text) => `${date(text)}, ${time(text)}`;

export const money = ({ amount, currency }) => `${amount} ${currency}`;

export const count = (n) => n.toLocaleString('en');

export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? '' : 's'}`;

/** Turns a code such as no_receiver into "No receiver". */
export const words = (code) => code.charAt(0).toUpperCase() + code.slice(1).replaceAll('_', ' ');

/** A decline's reason is a code, and a chargeback's is the user's own text. */
export const reasonText = (kind, reason) => (reason && kind === 'decline' ? words(reason) : reason);

export function customerName(customer) {
  if (!customer) return 'No customer';
  return customer.name || [customer.first_name, customer.last_name].filter(Boolean).join(' ') || `Customer ${customer.number}`;
}

/** Names a payment method, or the one that a movement has a copy of. */
export function methodName({ brand, type, via = type, last4 }) {
  return [brand || (via && words(via)), last4].filter(Boolean).join(' ···· ');
}

export function planName(subscription, plan) {
  return plan?.name || plan?.price.lines?.[0]?.description || subscription.reference || `Subscription ${subscription.number}`;
}

/**
 * Reports whether the payer has yet to be asked for a total that is not the plan's. totals is the
 * sandbox's setting: HiPay's own ignore quantities and the fraction of a tax rate.
 */
export function awaitsOtherTotal({ origin, status, approved, asked }, plan, totals) {
  if (origin !== 'hipay' || totals !== 'hipay' || status !== 'pending' || approved || asked || !plan) return false;
  return plan.price.lines?.some(({ quantity }) => Number(quantity) !== 1) || !Number.isInteger(Number(plan.price.tax_rate));
}

/** What the payer is charged, which a payment page may have fixed apart from the plan. */
export function price(subscription, plan, totals) {
  const fixed = subscription.approved ?? subscription.asked;
  if (fixed) return money(fixed);
  if (awaitsOtherTotal(subscription, plan, totals)) return 'Set by its page';
  if (subscription.unpriced || !plan) return 'No fixed amount';
  const each = money({ amount: plan.price.total, currency: plan.price.currency });
  return subscription.quantity > 1 ? `${subscription.quantity} × ${each}` : each;
}

export function schedule(subscription, plan) {
  const { unit = 'manual', every, months: chosen } = (subscription.approved ?? plan)?.schedule ?? {};
  if (unit === 'manual') return subscription.queued ? 'As queued' : 'Manual';
  if (chosen?.length) return `In ${chosen.map((month) => months[month - 1]).join(', ')}`;
  if (unit === 'month' && every === 12) return 'Every year';
  return every === 1 ? `Every ${unit}` : `Every ${every} ${unit}s`;
}
