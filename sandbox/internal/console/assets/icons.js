// Line icons, each one path on a 20 by 20 grid.

const ring = 'M10 2.5a7.5 7.5 0 1 0 0 15 7.5 7.5 0 0 0 0-15z';

const paths = {
  requests: 'M3 7h13m-3-3 3 3-3 3M17 13H4m3-3-3 3 3 3',
  subscriptions: 'M3.5 10a6.5 6.5 0 0 1 11.8-3.8M15.5 3v3.5H12M16.5 10a6.5 6.5 0 0 1-11.8 3.8M4.5 17v-3.5H8',
  payments: 'M4 4.5h12A1.5 1.5 0 0 1 17.5 6v8a1.5 1.5 0 0 1-1.5 1.5H4A1.5 1.5 0 0 1 2.5 14V6A1.5 1.5 0 0 1 4 4.5zM2.5 8.5h15M5.5 12.5h3',
  ledger: 'M4.5 3h11v14h-11zM7.5 7h5m-5 3h5m-5 3h3',
  webhooks: 'M17 3 3 8.5l5.5 3 3 5.5zM17 3l-8.5 8.5',
  translate: 'M7 3H6a1.5 1.5 0 0 0-1.5 1.5V8L3 10l1.5 2v3.5A1.5 1.5 0 0 0 6 17h1M13 3h1a1.5 1.5 0 0 1 1.5 1.5V8l1.5 2-1.5 2v3.5A1.5 1.5 0 0 1 14 17h-1M7.5 10h5m-2-2 2 2-2 2',
  connect: 'M7.5 2.5v4m5-4v4M5 6.5h10V9a5 5 0 0 1-10 0zM10 14v3.5',
  customers: 'M10 3.5a3 3 0 1 0 0 6 3 3 0 0 0 0-6zM4 16.5c.4-2.8 2.6-4.2 6-4.2s5.6 1.4 6 4.2',
  faults: 'M11 2.5 4.5 11.5h5l-.5 6 6.5-9h-5z',
  search: 'M9 3.5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11zM13 13l4 4',
  upstream: 'M6 15.5a3.5 3.5 0 0 1-.5-7 4.6 4.6 0 0 1 9 0 3.5 3.5 0 0 1-.5 7zM10 13V9m-2 2 2-2 2 2',
  calls: 'M7 16V4M4 7l3-3 3 3M13 4v12m-3-3 3 3 3-3',
  clock: `${ring}M10 6v4l2.5 2`,
  decline: `${ring}M4.8 4.8l10.4 10.4`,
  theme: `${ring}M10 5.5a4.5 4.5 0 0 1 0 9zM11.5 6.5v7M13 8v4`,
  help: `${ring}M8 8a2 2 0 1 1 3 1.7c-.7.4-1 .8-1 1.5M10 14v.01`,
  skip: 'M5 5l7 5-7 5zM15 5v10',
  calendar: 'M3.5 5h13v11.5h-13zM3.5 8.5h13M7 3v3m6-3v3',
  copy: 'M7.5 7.5h9v9h-9zM12.5 7.5v-4h-9v9h4',
  warning: 'M10 3l7.5 13.5h-15zM10 8.5v3.5M10 14.2v.01',
  check: 'M5 10.5 8.5 14 15 6.5',
  close: 'M5.5 5.5l9 9m0-9-9 9',
  plus: 'M10 4.5v11M4.5 10h11',
  back: 'M12 5l-5 5 5 5',
};

export function icon(name) {
  const namespace = 'http://www.w3.org/2000/svg';
  const svg = document.createElementNS(namespace, 'svg');
  svg.setAttribute('viewBox', '0 0 20 20');
  svg.setAttribute('aria-hidden', 'true');
  svg.appendChild(document.createElementNS(namespace, 'path')).setAttribute('d', paths[name]);
  return svg;
}
