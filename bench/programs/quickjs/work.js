// A spreadsheet: formulas are tokenised, parsed, evaluated and reported.
function* tokens(text) {
  for (const [token] of text.matchAll(/[A-Z]\d+|\d+(?:\.\d+)?|[-+*/()]/g)) yield token;
}

class Parser {
  #rest;
  constructor(text) { this.#rest = [...tokens(text)]; }
  chain(operators, next) {
    let left = next();
    while (operators.includes(this.#rest[0])) left = { operator: this.#rest.shift(), left, right: next() };
    return left;
  }
  sum() { return this.chain(["+", "-"], () => this.chain(["*", "/"], () => this.atom())); }
  atom() {
    const token = this.#rest.shift();
    if (token !== "(") return isNaN(token) ? { cell: token } : Number(token);
    const inner = this.sum();
    this.#rest.shift();
    return inner;
  }
}

let seed = 7;
const random = n => (seed = (seed * 75 + 74) % 65537) % n;
const name = i => String.fromCharCode(65 + i % 26) + (i / 26 | 0);
const formulas = new Map(), values = {};
for (let i = 0; i < 500; i++) {
  const text = i < 30 ? `${random(900) / 8}` : `(${name(random(i))} - ${random(50)}) / 2 + ${name(random(i + 3))} * 0.5`;
  formulas.set(name(i), new Parser(text).sum());
}

function evaluate(node) {
  if (typeof node === "number") return node;
  if ("cell" in node) {
    if (values[node.cell] === undefined) throw new RangeError(`no value in ${node.cell}`);
    return values[node.cell];
  }
  const [a, b] = [node.left, node.right].map(evaluate);
  switch (node.operator) {
    case "+": return a + b;
    case "-": return a - b;
    case "*": return a * b;
    default: return a / b;
  }
}

const errors = new Set(), bins = new Int32Array(16);
for (const [cell, formula] of formulas) {
  try { values[cell] = evaluate(formula); } catch (e) { errors.add(e.message); values[cell] = 0; }
  bins[Math.abs(Math.round(values[cell])) & 15]++;
}
const rows = Object.entries(JSON.parse(JSON.stringify(values))).map(([cell, value]) => ({ cell, value }));
rows.sort((a, b) => b.value - a.value);
const report = rows.filter(r => r.value).map(r => r.cell.toLowerCase().padEnd(5) + r.value.toFixed(2)).join("\n");
`${report.replace(/\.00/g, "").split("\n").length} ${errors.size} ${bins.join()}`;
