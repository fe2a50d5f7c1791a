// Builds the page's elements. Strings become text nodes, so that no name is ever read as HTML.

const byId = (id) => document.getElementById(id);
const whole = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const percent = (share, digits = 0) => (share === null ? "–" : (100 * share).toFixed(digits));

function element(tag, { style, ...properties } = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  Object.assign(node.style, style);
  fill(node, ...children);
  return node;
}

// Children may be in lists, and those that are false or null are left out.
function fill(node, ...children) {
  node.replaceChildren(...children.flat().filter(Boolean));
}

const soft = (text) => element("span", { className: "soft" }, text);
const swatch = (color) => element("span", { className: "swatch", style: { background: color } });
const link = (text, onclick) => element("button", { className: "link", onclick }, text);
const numberCell = (...content) => element("td", { className: "number" }, ...content);

// The positions of the largest values, largest first.
function largest(values, most) {
  return [...values.keys()].sort((a, b) => values[b] - values[a]).slice(0, most);
}
