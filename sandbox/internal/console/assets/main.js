// The console's one loop: read the address, ask the server, draw.

import { ApiError, listSandboxes, sandboxApi, token } from './api.js';
import { drawClock } from './clock.js';
import { fill, h, paint } from './dom.js';
import { missingGate, tokenGate } from './gates.js';
import { listenForKeys } from './keys.js';
import { poll } from './poll.js';
import { currentRoute, href } from './route.js';
import { drawConnection, drawNavigation, drawPicker } from './sidebar.js';
import { readUndelivered } from './undelivered.js';
import { viewFor, viewNames, viewsOf, viewTitle } from './views.js';

const [main, banner, clock] = ['main', 'banner', 'clock'].map((id) => document.getElementById(id));
const gate = h('div.page');
const listLifetime = 5000; // CI can leave a thousand sandboxes, too many to list each second

let listed = { names: [], at: -Infinity };
let shown = {};
let locked = false;

function show(element) {
  if (main.firstChild !== element) fill(main, element);
  clock.hidden = element === gate;
}

function showGate(route, data, render) {
  paint(gate, data, render);
  show(gate);
  drawNavigation(route);
  document.title = 'billbox';
}

function showProblem(message) {
  banner.hidden = !message;
  paint(banner, message, () => message);
}

async function sandboxNames(wanted) {
  if (!listed.names.includes(wanted) || performance.now() - listed.at > listLifetime) {
    listed = { names: (await listSandboxes()).map(({ name }) => name), at: performance.now() };
  }
  return listed.names;
}

/** Fetches all that a route shows, and returns a function that draws it. */
async function load(route) {
  const names = await sandboxNames(route.sandbox);
  const home = names.includes('default') ? 'default' : names[0];
  if ((!route.sandbox && home) || !viewNames.includes(route.view)) {
    return () => location.replace(href({ sandbox: route.sandbox || home, view: viewNames[0] }));
  }
  if (!names.includes(route.sandbox)) {
    return () => {
      drawPicker(names, '');
      showGate(route, [route.sandbox, home], () => missingGate(route.sandbox, home));
    };
  }

  const api = sandboxApi(route.sandbox);
  const make = viewFor(route);
  const [sandbox, summary, { next: script }, { items: faults }] = await Promise.all([
    api.get(''), api.get('/requests/summary'), api.get('/outcomes'), api.get('/faults'),
  ]);
  if (!viewsOf(sandbox).includes(route.view)) return () => location.replace(href({ sandbox: route.sandbox, view: viewNames[0] }));
  const [upstream, undelivered] = await Promise.all([sandbox.upstream && api.get('/upstream'), readUndelivered(api, sandbox)]);
  const state = { route, sandbox, summary, script, faults, upstream, undelivered };
  if (shown.make !== make || shown.sandbox !== route.sandbox) shown = { make, sandbox: route.sandbox, view: make(api) };
  const { view } = shown;
  // A view that fails, say on a filter in an old link, must leave the way out of it.
  const drawView = await view.load(state).catch((error) => () => { throw error; });
  return () => {
    document.title = `${viewTitle(route.view)} · ${route.sandbox} · billbox`;
    drawPicker(names, route.sandbox);
    drawNavigation(route, state);
    drawClock(api, sandbox, script);
    show(view.element);
    drawView();
  };
}

function fail(route, error) {
  listed.at = -Infinity;
  if (!(error instanceof ApiError)) reportError(error);
  if (error.status === 401) {
    const refused = Boolean(token.get());
    token.forget();
    locked = true;
    showGate(route, ['token', performance.now()], () => tokenGate(refused));
    gate.querySelector('input').focus();
    showProblem(null);
    drawConnection('locked');
  } else if (error.status === 0) {
    showProblem('billbox is not answering. This page carries on by itself when the server is back.');
    drawConnection('offline');
  } else if (error.status !== 404) { // something has just been deleted, as the next round will find
    showProblem(error.message);
  }
}

listenForKeys();
poll(async (overtaken) => {
  if (locked && !token.get()) return; // each refusal is a line in the server's log
  const route = currentRoute();
  try {
    const draw = await load(route);
    if (overtaken()) return;
    locked = false;
    drawConnection('live');
    draw();
    showProblem(null);
  } catch (error) {
    if (!overtaken()) fail(route, error);
  }
});
