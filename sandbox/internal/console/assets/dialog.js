// Modal dialogs. The browser's own element keeps the focus inside and closes on Escape.

import { fill, h } from './dom.js';
import { button, note } from './parts.js';
import { refresh } from './poll.js';

/**
 * Shows a form. submit gets its values by name; what it throws is shown in the dialog, which
 * stays open with all that was typed. Without submit, the dialog only informs.
 */
export function openDialog({ title, content, confirm, danger, submit }) {
  const problem = h('div', { role: 'alert' });
  const go = submit && h(`button.${danger ? 'danger' : 'primary'}`, confirm);
  const form = h('form.stack', { onsubmit }, h('h2', title), content, problem,
    h('footer', button(submit ? 'Cancel' : 'Close', () => dialog.close()), go));
  const dialog = h('dialog', { 'aria-label': title, onclose: () => dialog.remove() }, form);

  async function onsubmit(event) {
    event.preventDefault();
    if (go.ariaBusy) return;
    go.ariaBusy = 'true';
    try {
      await submit(Object.fromEntries(new FormData(form)));
      dialog.close();
      refresh();
    } catch (error) {
      fill(problem, note('bad', null, error.message));
    }
    go.ariaBusy = null;
  }

  document.body.appendChild(dialog).showModal();
}
