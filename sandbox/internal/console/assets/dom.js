// Building and updating elements. Strings only ever become text nodes.

/**
 * Makes an element: h('a.button.small', {href, onclick}, 'Label'). The attributes may be left out.
 * Attributes and children that are false, null or undefined are skipped.
 */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (present(value)) element.setAttribute(name, value === true ? '' : value);
  }
  fill(element, children);
  return element;
}

const present = (value) => value !== false && value !== null && value !== undefined;

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(present));
}

const painted = new WeakMap();

/**
 * Fills an element with render(data), unless it already shows equal data: polling must not disturb
 * a selection or a scroll position. Focus returns to the control with the same data-key.
 * Reports whether it drew.
 */
export function paint(element, data, render) {
  const signature = JSON.stringify([data]);
  if (painted.get(element) === signature) return false;
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.key;
  fill(element, render(data));
  painted.set(element, signature);
  if (focused) element.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  return true;
}
