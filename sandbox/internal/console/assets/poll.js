// Keeps the page current by asking again.

const refreshEvent = 'billbox:refresh';
const interval = 1000;

/** Asks for a round at once, as after a change. */
export const refresh = () => dispatchEvent(new Event(refreshEvent));

/**
 * Runs round again and again while the tab is visible. A round is passed a function that tells
 * whether a later one has begun, in which case it must not draw.
 */
export function poll(round) {
  let latest = 0;
  let timer;
  async function run() {
    clearTimeout(timer);
    const mine = ++latest;
    const began = performance.now();
    await round(() => mine !== latest);
    // A filter that scans a large sandbox must not keep the server busy.
    const pause = Math.max(interval, 5 * (performance.now() - began));
    if (mine === latest && !document.hidden) timer = setTimeout(run, Math.min(pause, 15 * interval));
  }
  addEventListener(refreshEvent, run);
  addEventListener('hashchange', run);
  document.addEventListener('visibilitychange', () => document.hidden || run());
  run();
}
