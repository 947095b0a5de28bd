// The view of one function: its text with a note on each branch, and its flow graph.

const MAX_SWITCH_EDGES = 4;
const MAX_INDENT = 40;

const COVERAGE = {
  'never ran': 'It never ran.',
  stale: 'The profile counts another version of it.',
  impossible: 'No run can have given its counts.',
  missing: 'It is missing from the profile.',
};

// The edges worth showing, each with its name: of a switch the likeliest, and the one taken most.
function shownEdges(branch, edges, blocks) {
  const towards = ([target]) => `→ ${blocks[target].title}`;
  if (branch.kind === 'select') return [['select true', edges[0]]];
  if (edges.length <= 2) return [[towards(edges[0]), edges[0]]];
  const ranked = column => edges.toSorted((a, b) => b[column] - a[column]);
  const shown = new Set(ranked(1).slice(0, MAX_SWITCH_EDGES));
  if (branch.isWrong) shown.add(ranked(3)[0]);
  return [...shown].map(edge => [towards(edge), edge]);
}

function reasonOf({ basis, why }) {
  return [
    html('p', {}, basisName(basis), `: ${BASES[basis]}.`),
    why.map(([text, rows, more]) => [
      html('p', {}, text),
      rows.length > 0 && html('table', {}, rows.map(cells => html('tr', {}, cells.map(cell => html('td', {}, cell))))),
      more > 0 && html('p', { class: 'faint' }, `and ${more} more`),
    ]),
  ];
}

function branchNote(branch, number, blocks) {
  const edges = branch.edges ?? blocks[branch.block].edges;
  const executions = sum(edges.map(([, , , count]) => count));
  const shown = shownEdges(branch, edges, blocks);
  const lines = shown.map(([name, [, estimate, llvm, count]], line) => [
    line > 0 && html('br', {}),
    html('span', { class: 'bar', style: `--share:${estimate};margin:0` }),
    html('span', {}, html('b', { class: 'ours' }, percent(estimate)), ` ${name}`),
    line === 0 && basisName(branch.basis),
    branch.kind !== 'select' && span('theirs', `LLVM ${percent(llvm)}`),
    executions > 0 && span(branch.isWrong ? 'wrong' : '',
      `true ${percent(count / executions)}${line === 0 ? ` of ${amount(executions)}` : ''}`),
    line === 0 && branch.isWrong && html('b', { class: 'wrong' }, 'miss'),
  ]);
  const more = edges.length > 2 && edges.length > shown.length && span('faint', `and ${edges.length - shown.length} more`);
  return html('details', { class: `branch${branch.isWrong ? ' is-wrong' : ''}`, id: `branch-${number}` },
    html('summary', {}, lines, more, span('ours', 'why?')), html('div', { class: 'why' }, reasonOf(branch)));
}

function listingPane({ rows, blocks, branches }) {
  const most = greatest(blocks.map(block => block.visits));
  const notes = rows.map(() => []);
  branches.forEach((branch, number) => notes[branch.row]?.push(branchNote(branch, number, blocks)));
  const lines = rows.map(([heading, number, text, block], row) => {
    const visits = blocks[block]?.visits;
    const indent = Math.min(text.replaceAll('\t', '    ').search(/\S|$/), MAX_INDENT);
    return [
      heading !== null && html('tr', {}, html('th', { colspan: 3 }, heading)),
      html('tr', { id: `row-${row}`, style: `--hot:${hotness(visits ?? 0, most)};--indent:${indent}` },
        html('td', { class: 'visits', title: 'Estimated visits in one call' }, block !== null && amount(visits)),
        html('td', { class: 'number' }, number),
        html('td', { class: 'text' }, text || ' ', notes[row])),
    ];
  });
  return html('section', { class: 'listing' }, html('table', {}, lines));
}

function functionView(position, details) {
  const entry = index.functions[position];
  const [ours, theirs, floor] = comparison?.functions[position] ?? [null];
  const facts = [
    `In ${entry.module}. ${setting}Estimated calls: ${amount(entry.calls)}. `,
    comparison && (COVERAGE[entry.coverage] ?? `Counted calls: ${amount(details.blocks[0].count)}. `),
    ours !== null && [
      'Miss rate: ', span('ours', `flowodds ${percent(ours)}`), ', ',
      span('theirs', `LLVM ${percent(theirs)}`), `, perfect ${percent(floor)}.`,
    ],
  ];
  return html('div', { class: 'function' },
    html('header', {}, html('h1', { title: entry.symbol ?? '' }, entry.name), html('p', { class: 'faint' }, facts)),
    listingPane(details), graphPane(position, details));
}

// Marks a branch or a block in both panes, and brings it into view.
function choose(details, branchNumber, blockNumber) {
  for (const marked of document.querySelectorAll('.chosen, .is-chosen')) marked.classList.remove('chosen', 'is-chosen');
  const branch = details.branches[branchNumber];
  const block = branch?.block ?? blockNumber;
  const row = branch?.row ?? details.blocks[block]?.row;
  const note = document.getElementById(`branch-${branchNumber}`);
  note?.classList.add('is-chosen');
  note?.setAttribute('open', '');
  const node = document.getElementById(`block-${block}`);
  node?.classList.add('chosen');
  // A node that was clicked stays under the pointer.
  const place = branch ? 'center' : 'nearest';
  (node ?? document.getElementById('block-0'))?.scrollIntoView({ block: place, inline: node ? place : 'center' });
  const line = document.getElementById(`row-${row}`);
  line?.classList.add('chosen');
  line?.scrollIntoView({ block: 'center' });
}
