// Builds elements and formats numbers. A string only ever becomes a text node or an attribute.

const readData = id => JSON.parse(document.getElementById(id).textContent);
const index = readData('index');
const comparison = index.comparison;
// The figures of a branch differ from one stage to the next, so every view says which it shows.
const setting = `The IR is taken ${index.form}, ${index.model ? `with the model ${index.model}` : 'with no model file'}. `;

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== undefined && child !== false) element.append(child);
  }
  return element;
}

const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
const span = (kind, ...children) => html('span', { class: kind }, children);

// Nearly never and nearly always do not read as 0% and 100%.
function percent(fraction) {
  if (fraction === null) return '–';
  if (fraction > 1e-8 && fraction < 0.001) return '<0.1%';
  if (fraction > 0.999 && fraction < 1 - 1e-8) return '>99.9%';
  return `${(100 * fraction).toFixed(1)}%`;
}

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

function amount(number) {
  if (number > 0 && number < 0.01) return '<0.01';
  if (number < 1) return String(Number(number.toFixed(2)));
  return number < 1e15 ? compact.format(number) : number.toExponential(0);
}

const counted = (number, one, many) => `${number.toLocaleString('en')} ${number === 1 ? one : many}`;
const sum = numbers => numbers.reduce((total, number) => total + number, 0);
const greatest = numbers => numbers.reduce((most, number) => Math.max(most, number), 0);

// From 0 to 1. The root keeps what is lukewarm visible beside an inner loop.
const hotness = (heat, most) => (most > 0 ? Math.cbrt(heat / most) : 0);

const linkToFunction = position => `#function=${position}`;
const linkToBranch = (position, branch) => `${linkToFunction(position)}&branch=${branch}`;
const linkToBlock = (position, block) => `${linkToFunction(position)}&block=${block}`;
