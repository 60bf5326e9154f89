// The report on a translation.

import { codeBlock } from './code.js';
import { h } from './dom.js';
import { count, date, dialectTitle, money, plural, words } from './format.js';
import { note, reportTable, section } from './parts.js';

const mostRows = 200;

function table(title, headings, items, cells) {
  if (!items?.length) return null;
  const several = items.some(({ record }) => record !== items[0].record);
  const rows = items.slice(0, mostRows).map((item) => (several ? [item.record, ...cells(item)] : cells(item)));
  return section(title,
    reportTable(several ? ['Record', ...headings] : headings, rows),
    items.length > mostRows && h('p.quiet', `And ${count(items.length - mostRows)} more. billbox translate --report lists them all.`));
}

const charge = (one) => (one ? `${money(one)} on ${date(one.due)}` : h('span.quiet', 'No charge'));

function verdict({ from, to, equivalent, errors, differences }) {
  const direction = from ? `${dialectTitle(from)} to ${dialectTitle(to)}: ` : '';
  if (errors?.length) return note('bad', 'Not everything was translated', direction, plural(errors.length, 'error'), '.');
  if (equivalent) return note('good', 'Equivalent', direction, 'the charges have the same dates, amounts and currency.');
  return note('bad', 'Not equivalent', direction, differences?.length ? 'the customer would be billed differently.' : 'the charges could not be shown to be the same.');
}

export function translationReport(report) {
  const { from, to, output, notes, errors, differences, losses } = report;
  return [
    verdict(report),
    table('Errors', ['Record', 'Field', 'Problem'], errors?.map(({ record, ...error }) => ({ ...error, position: record })),
      ({ position, field, message }) => [position, h('code', field), message]),
    table('First charges that differ', [dialectTitle(from), dialectTitle(to)], differences, ({ source, target }) => [charge(source), charge(target)]),
    output && section(`In ${dialectTitle(to)}`, codeBlock(output, 'the translation')),
    (notes ?? []).slice(0, mostRows).map((text) => note('plain', null, text)),
    table('Dropped, approximated or assumed', ['Field', 'Kind', 'Why'], losses,
      ({ field, kind, reason }) => [h('code', field), h('span.badge.plain', words(kind)), reason]),
  ];
}
