// A function's flow graph: drawn from the layout in its details, and as DOT.

const GRAPH_MARGIN = 10;

// A drawing shrinks to fit its pane, but not so far that its text is lost.
const LEAST_SCALE = 0.75;

// Straight at both ends, and rounded at each point between.
function curveThrough(points) {
  const middle = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
  const bends = points.slice(1, -1).map((point, before) =>
    `L${middle(points[before], point)}Q${point} ${middle(point, points[before + 2])}`);
  return `M${points[0]}${bends.join('')}L${points.at(-1)}`;
}

function visitsText(block, calls) {
  return `×${amount(block.visits)}` + (calls > 0 ? ` (${amount(block.count / calls)})` : '');
}

function graphPicture(position, { blocks, graph }) {
  const most = greatest(blocks.map(block => block.visits));
  const links = graph.links.map(([from, , edge, , points]) => {
    if (edge === null) return svg('path', { class: 'indirect', d: curveThrough(points), 'marker-end': 'url(#arrow)' });
    const [, estimate] = blocks[from].edges[edge];
    const width = 0.7 + 2.5 * hotness(blocks[from].visits * estimate, most);
    return svg('path', { d: curveThrough(points), 'stroke-width': width, 'marker-end': 'url(#arrow)' });
  });
  const chances = graph.links.map(([from, , edge, centre]) => centre && edge !== null && [
    // Hides the edge, which would otherwise run through the decimal point.
    svg('rect', { class: 'backing', x: centre[0] - 16, y: centre[1] - 6, width: 32, height: 12 }),
    svg('text', { class: 'chance', x: centre[0], y: centre[1] }, percent(blocks[from].edges[edge][1])),
  ]);
  const nodes = graph.nodes.map(([block, x, y, width, height]) => svg(
    'a', { href: linkToBlock(position, block), id: `block-${block}`, style: `--hot:${hotness(blocks[block].visits, most)}` },
    svg('rect', { x: x - width / 2, y: y - height / 2, width, height, rx: 5 }),
    svg('text', { x, y: y - 7 }, blocks[block].title),
    svg('text', { x, y: y + 8 }, visitsText(blocks[block], blocks[0].count)),
  ));

  const corners = [
    graph.nodes.flatMap(([, x, y, width, height]) => [[x - width / 2, y - height / 2], [x + width / 2, y + height / 2]]),
    graph.links.flatMap(([, , , centre, points]) =>
      centre ? [...points, [centre[0] - 22, centre[1]], [centre[0] + 22, centre[1]]] : points),
  ].flat();
  const [[left, width], [top, height]] = [0, 1].map(axis => {
    const all = corners.map(corner => corner[axis]);
    const least = Math.min(...all);
    return [least - GRAPH_MARGIN, Math.max(...all) - least + 2 * GRAPH_MARGIN];
  });
  const arrow = { id: 'arrow', markerUnits: 'userSpaceOnUse', markerWidth: 9, markerHeight: 9, refX: 8, refY: 4.5, orient: 'auto' };
  return svg('svg', {
    class: 'graph', viewBox: `${left} ${top} ${width} ${height}`, role: 'group', 'aria-label': 'Flow graph',
    style: `width:clamp(${LEAST_SCALE * width}px, 100%, ${width}px)`,
  }, svg('marker', arrow, svg('path', { d: 'M0,0L9,4.5L0,9z' })), links, chances, nodes);
}

// In a label Graphviz gives a meaning to backslashes and to HTML's entities.
const dotText = text => text.replace(/[\\"]/g, '\\$&').replace(/&/g, '&amp;').replace(/[\0-\x1f]/g, ' ');

function graphAsDot(name, blocks) {
  const lines = blocks.flatMap((block, from) => [
    `  ${from} [label="${dotText(block.title)}\\n${visitsText(block, blocks[0].count)}"];`,
    ...block.edges.map(([to, estimate]) =>
      `  ${from} -> ${to}${block.edges.length > 1 ? ` [label="${percent(estimate)}"]` : ''};`),
  ]);
  return `digraph {\n  label="${dotText(name)}";\n  node [shape=box];\n${lines.join('\n')}\n}\n`;
}

function graphPane(position, details) {
  const { blocks, graph } = details;
  const dot = graphAsDot(index.functions[position].name, blocks);
  const notes = [
    `Visits in one call${blocks[0].count > 0 ? ', and in brackets the true ones' : ''}.`,
    !graph && 'This graph could not be laid out.',
    graph && graph.nodes.length < blocks.length &&
      `The ${graph.nodes.length} hottest of ${blocks.length} blocks; a dashed edge passes through others.`,
  ];
  const download = { id: 'dot', download: 'flow.dot', href: `data:text/vnd.graphviz;charset=utf-8,${encodeURIComponent(dot)}` };
  return html('section', { class: 'drawing' },
    html('p', { class: 'faint' }, notes.filter(Boolean).join(' '), ' ', html('a', download, 'Save as DOT')),
    graph && graphPicture(position, details));
}
