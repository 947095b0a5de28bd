// The view of the whole program.

const BASES = {
  kept: 'weights or hints that were already there',
  derived: "the program's text and known distributions",
  declared: 'a claim of the model, or a distribution that you declared',
  coarse: 'the program decides it, but the analysis could only approximate it',
  prior: 'an assumption about values that the module does not determine',
};

// A column whose head starts with < is set flush left.
function table(heads, rows) {
  const kind = column => ({ class: heads[column].startsWith('<') ? 'left' : '' });
  return html('table', {},
    html('tr', {}, heads.map((head, column) => html('th', kind(column), head.replace('<', '')))),
    rows.map(cells => html('tr', {}, cells.map((cell, column) => html('td', kind(column), cell)))));
}

const section = (title, ...body) => html('section', {}, html('h2', {}, title), body);
const basisName = basis => html('span', { class: basis, title: BASES[basis] }, basis);

function accuracyTable() {
  const figures = [
    ['miss', 'Miss rate', comparison.floor, 'executions that went against the favoured side'],
    ['error', 'Error', 0, 'root mean square of believed less true probability, by executions'],
    ['switch_error', 'Error of switches', 0, 'as the error, by total variation distance'],
    ['calibration_error', 'Calibration error', 0, 'mean distance of the calibration curve from the diagonal'],
    ['overlap', 'Overlap of hottest blocks', 1, 'visits to the blocks believed hottest, over visits to those that were'],
  ];
  return table(['<', 'flowodds', 'LLVM', 'perfect'], figures.map(([key, name, perfect, title]) => [
    html('span', { title }, name),
    span('ours', percent(comparison.estimate[key])),
    span('theirs', percent(comparison.llvm[key])),
    percent(perfect),
  ]));
}

function basisTable() {
  const all = Object.entries(index.bases);
  if (!comparison) {
    return table(['<basis', 'branches', '<rests on'],
      all.map(([basis, branches]) => [basisName(basis), branches.toLocaleString('en'), BASES[basis]]));
  }
  return table(['<basis', 'branches', 'executions', 'miss', "LLVM's", 'perfect'],
    Object.entries(comparison.bases).map(([basis, tally]) => [
      basisName(basis), tally.branches.toLocaleString('en'), amount(tally.executions),
      span('ours', percent(tally.estimate.miss)), span('theirs', percent(tally.llvm.miss)), percent(tally.floor),
    ]));
}

function worstMisses() {
  if (comparison.wrong.length === 0) return html('p', {}, 'Every branch that ran went mostly the way that was favoured.');
  return [
    html('p', { class: 'faint' }, 'With the probability of the edge that was taken most.'),
    table(['<at', '<function', '<basis', 'true', 'flowodds', 'LLVM', 'needless misses'], comparison.wrong.map(miss => [
      html('a', { class: 'worst', href: linkToBranch(miss.function, miss.branch) }, miss.place),
      index.functions[miss.function].name, basisName(miss.basis), percent(miss.observed),
      span('ours', percent(miss.estimate)), span('theirs', percent(miss.llvm)), amount(miss.cost),
    ])),
  ];
}

function leftOut() {
  const having = coverage => index.functions.flatMap((entry, position) =>
    entry.coverage === coverage ? [html('a', { href: linkToFunction(position) }, entry.name)] : []);
  const groups = [
    ['never ran', having('never ran')],
    ['stale, as the profile counts another version', having('stale')],
    ['with impossible counts', having('impossible')],
    ['missing from the profile', having('missing')],
    ['ran, but in none of the modules', comparison.coverage.demangled],
  ];
  return [
    html('p', {}, `${comparison.coverage.ran} ran and were compared`),
    groups.filter(([, names]) => names.length > 0).map(([what, names]) => html('details', {},
      html('summary', {}, `${names.length} ${what}`), html('ul', {}, names.map(name => html('li', {}, name))))),
  ];
}

function summaryView() {
  const size = `${counted(index.functions.length, 'function', 'functions')} and ` +
    `${counted(sum(Object.values(index.bases)), 'branch', 'branches')}. ${setting}Made by flowodds ${index.version}.`;
  const view = (...body) =>
    html('div', { class: 'summary' }, html('h1', {}, programName), html('p', { class: 'faint' }, size), body);
  if (!comparison) {
    return view(
      section('What the estimates rest on', basisTable()),
      section('No profile', html('p', {}, 'To see how true they are, make one with flowodds profile and add --profile.')));
  }
  const shown = comparison.points.length < comparison.branches
    ? `The ${comparison.points.length.toLocaleString('en')} two-way branches that ran most` : 'Two-way branches';
  return view(
    html('div', { class: 'row' }, section('Against the profile', accuracyTable()), section('By basis', basisTable())),
    html('div', { class: 'row' },
      scatterPlot('flowodds against the truth', 'ours', `${shown}, sized by executions. Click one to see its line.`),
      scatterPlot('LLVM against the truth', 'theirs', 'The same branches. In a tinted square the wrong side was favoured.'),
      calibrationPlot()),
    section('Worst misses', worstMisses()),
    section('Functions', leftOut()));
}
