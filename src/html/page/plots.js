// The plots of the summary: believed probability across, true probability up.

const PLOT = { left: 52, top: 12, side: 260, width: 330, height: 312 };

// `from` is where the horizontal axis starts. `draw` gets the two scales.
function plot({ title, caption, across, from = 0 }, draw) {
  const x = p => PLOT.left + (PLOT.side * (p - from)) / (1 - from);
  const y = p => PLOT.top + PLOT.side * (1 - p);
  const ticks = start => [0, 1, 2, 3, 4, 5].map(step => start + ((1 - start) * step) / 5);
  const label = p => `${Math.round(100 * p)}%`;
  const picture = svg(
    'svg', { class: 'plot', width: PLOT.width, height: PLOT.height, role: 'group', 'aria-label': title },
    ticks(from).map(p => [
      svg('line', { x1: x(p), x2: x(p), y1: y(0), y2: y(1) }),
      svg('text', { x: x(p), y: y(0) + 20 }, label(p)),
    ]),
    ticks(0).map(p => [
      svg('line', { x1: x(from), x2: x(1), y1: y(p), y2: y(p) }),
      svg('text', { class: 'tick', x: x(from) - 10, y: y(p) + 4 }, label(p)),
    ]),
    svg('text', { x: x((1 + from) / 2), y: y(0) + 35 }, across),
    svg('text', { transform: `translate(10 ${y(0.5)}) rotate(-90)` }, 'true'),
    svg('line', { class: 'diagonal', x1: x(from), y1: y(from), x2: x(1), y2: y(1) }),
    draw(x, y),
  );
  return html('figure', {}, html('h2', {}, title), picture, html('figcaption', {}, caption));
}

const radius = (executions, most) => 1.5 + 8 * Math.sqrt(executions / most);

function scatterPlot(title, kind, caption) {
  const most = greatest(comparison.points.map(([, , executions]) => executions));
  return plot({ title, caption, across: 'believed' }, (x, y) => [
    [[0, 1], [0.5, 0.5]].map(([left, top]) =>
      svg('rect', { class: 'miss-area', x: x(left), y: y(top), width: PLOT.side / 2, height: PLOT.side / 2 })),
    comparison.points.map(([position, branch, executions, estimate, llvm, observed]) => {
      const believed = kind === 'ours' ? estimate : llvm;
      const name = index.functions[position].name;
      const hint = `${name}: believed ${percent(believed)}, true ${percent(observed)}, ran ${amount(executions)}×`;
      return svg('a', { href: linkToBranch(position, branch), class: kind, tabindex: -1 },
        svg('circle', { cx: x(believed), cy: y(observed), r: radius(executions, most) }, svg('title', {}, hint)));
    }),
  ]);
}

function calibrationPlot() {
  const caption = [
    span('ours', 'flowodds'), ' and ', span('theirs', 'LLVM (dashed)'),
    ', in bins. Below the diagonal is too sure of itself.',
  ];
  const curve = (x, y, kind, allBins) => {
    const bins = allBins.filter(bin => bin.branches > 0);
    const points = bins.map(bin => `${x(bin.believed)},${y(bin.observed)}`).join(' ');
    return [
      svg('polyline', { class: kind, points }),
      bins.map(bin => svg(
        'circle',
        { class: kind, cx: x(bin.believed), cy: y(bin.observed), r: 1 + radius(bin.executions, comparison.executions) },
        svg('title', {}, `believed ${percent(bin.believed)}, true ${percent(bin.observed)}, ` +
          counted(bin.branches, 'branch', 'branches')),
      )),
    ];
  };
  return plot({ title: 'Calibration', caption, across: 'believed of the favoured side', from: 0.5 }, (x, y) => [
    curve(x, y, 'theirs', comparison.calibration.llvm),
    curve(x, y, 'ours', comparison.calibration.estimate),
  ]);
}
