// Bodies, indented and coloured. They are re-spaced token by token and never parsed and written
// again, which would turn 10.00 into 10.

import { copyButton } from './actions.js';
import { h } from './dom.js';

const mostColoured = 64 << 10; // a span for each token of more would make the page slow
const jsonToken = /"(?:[^"\\]|\\.)*"|[{[]\s*[}\]]|[{}[\],:]|[^\s"{}[\],:]+/g;
// A childless element is one token, so that its text keeps its spaces.
const xmlToken = /(<[^/!?<>][^<>]*(?<!\/)>)([^<]*)(<\/[^<>]*>)|<[^<>]*>|[^<]+|</g;

const newline = (depth) => `\n${'  '.repeat(Math.min(Math.max(depth, 0), 32))}`;

function json(text) {
  const tokens = text.match(jsonToken);
  let depth = 0;
  return tokens.map((token, i) => {
    if (token === '{' || token === '[') return token + newline(++depth);
    if (token === '}' || token === ']') return newline(--depth) + token;
    if (token === ',') return token + newline(depth);
    if (token === ':') return ': ';
    if (token.startsWith('"')) return h(tokens[i + 1] === ':' ? 'span.name' : 'span.string', token);
    return h('span.literal', token);
  });
}

function xml(text) {
  let depth = 0;
  return [...text.matchAll(xmlToken)].filter(([token]) => token.trim()).map(([token, open, content, close], i) => {
    if (token.startsWith('</')) depth--;
    const indent = i > 0 && newline(depth);
    if (open) return [indent, h('span.name', open), h('span.string', content), h('span.name', close)];
    if (/^<[^/!?]/.test(token) && !token.endsWith('/>')) depth++;
    return [indent, token.startsWith('<') ? h('span.name', token) : token.trim()];
  });
}

function isJSON(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false; // shown as it came, so that an error's line and column hold
  }
}

function pretty(text) {
  if (text.length > mostColoured) return text;
  if (isJSON(text)) return json(text);
  if (!text.trimStart().startsWith('<')) return text;
  if (!text.trim().includes('\n')) return xml(text);
  // XML on several lines has its own layout.
  return text.split(/(<[^<>]*>)/).map((piece, i) => h(i % 2 ? 'span.name' : 'span.string', piece));
}

export const listing = (text) => h('pre.listing', { tabindex: 0 }, pretty(text));

/** A body, with a button that copies it exactly as it came. */
export const codeBlock = (text, what = 'the body') => h('div.code', listing(text), copyButton(what, text));

/** A value in a card, with a button that copies it. */
export const credential = (label, what, value) =>
  h('div.card.credential', h('small', label), h('code', value), copyButton(what, value));

/** Headers by name, each a value or a list of them. */
export function headerList(headers) {
  const entries = Object.entries(headers ?? {});
  return entries.length > 0 && h('dl.headers', entries.map(([name, values]) => [values].flat().map((value) => [h('dt', name), h('dd', value)])));
}

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export const serverURL = () => new URL('..', location.href).href.replace(/\/$/, '');

/** A command for one of a sandbox's examples. */
export function curlBlock({ path, headers }) {
  const lines = [`curl ${quoted(serverURL() + path)}`, ...(headers ?? []).map(({ name, value }) => `-H ${quoted(`${name}: ${value}`)}`)];
  return codeBlock(lines.join(' \\\n  '), 'the command');
}
