// The scripts are joined into one module, in the order that HtmlReport.cs lists them.

/** @typedef {Node | string | null} Content */

/**
 * Strings become text nodes, so a name is never read as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Content | Content[])} children
 */
function html(tag, attributes, ...children) {
  return populate(document.createElement(tag), attributes, children.flat());
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...(Content | Content[])} children */
function svg(tag, attributes, ...children) {
  return populate(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children.flat());
}

/** @template {Element} E @param {E} element @param {Record<string, string | number>} attributes @param {Content[]} children */
function populate(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  for (const child of children) if (child !== null) element.append(child);
  return element;
}

/** @param {string} text */
const note = text => html("p", { class: "note" }, text);

/** @param {string} colour */
const swatch = colour => html("span", { class: "swatch", style: `background:${colour}` });

/** @param {number} number */
const grouped = number => number.toLocaleString("en-US");

/** @param {number} number @param {string} noun */
const counted = (number, noun) => `${grouped(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {string} text */
const capitalised = text => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number} number */
const rounded = number => Math.abs(number) >= 100 ? grouped(Math.round(number)) : String(Number(number.toPrecision(3)));

/** @param {number} part @param {number} whole */
const percent = (part, whole) => whole > 0 ? `${(100 * part / whole).toFixed(1)}%` : "–";

/** @param {number} time In nanoseconds. @returns {[number, string]} */
const unitOf = time => time < 1e3 ? [1, "ns"] : time < 1e6 ? [1e3, "µs"] : time < 1e9 ? [1e6, "ms"] : [1e9, "s"];

/** @param {number} time In nanoseconds. */
function duration(time) {
  const [size, unit] = unitOf(time);
  return `${rounded(time / size)} ${unit}`;
}

/** The least of 1, 2, 5, 10, 20... that is not below the number. @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find(factor => factor * power >= least) ?? 10);
}

/** @param {number} value @param {number} low @param {number} high */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** @template T @param {T[]} items @param {(item: T) => number} of */
const sum = (items, of) => items.reduce((total, item) => total + of(item), 0);

/** @template T @param {T[]} items @param {(item: T) => number} of */
const greatest = (items, of) => items.reduce((most, item) => Math.max(most, of(item)), -Infinity);

/** @param {string} colour Such as #0072b2. */
const channels = colour => [1, 3, 5].map(at => parseInt(colour.slice(at, at + 2), 16));

/** @param {number[]} values */
const hex = values => `#${values.map(value => Math.round(value).toString(16).padStart(2, "0")).join("")}`;

/** @param {string} from @param {string} to @param {number} share */
const mix = (from, to, share) => hex(channels(from).map((value, at) => value + share * (channels(to)[at] - value)));

const VIRIDIS = ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"];

/** @param {number} share From 0 to 1. */
function viridis(share) {
  const place = clamp(share, 0, 1) * (VIRIDIS.length - 1), below = Math.min(Math.floor(place), VIRIDIS.length - 2);
  return mix(VIRIDIS[below], VIRIDIS[below + 1], place - below);
}

/** @param {HTMLCanvasElement} canvas */
const contextOf = canvas => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
