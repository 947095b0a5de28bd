// The list of functions, and the view that the address names.

const LIST_STEP = 300;

const programName = index.modules.length === 1
  ? index.modules[0] : `${index.modules[0]} and ${counted(index.modules.length - 1, 'other module', 'other modules')}`;
// With a profile, the estimate only orders functions that are equally hot, such as those that never ran.
const heatOf = position => index.functions[position][comparison ? 'trueHeat' : 'heat'];
const ranked = [...index.functions.keys()].sort((a, b) =>
  heatOf(b) - heatOf(a) || index.functions[b].heat - index.functions[a].heat);
const totalHeat = sum(index.functions.map(entry => entry.heat));
const totalTrueHeat = sum(index.functions.map(entry => entry.trueHeat));
const filter = document.getElementById('filter');
let opened = null;

function listEntry(position) {
  const entry = index.functions[position];
  const hot = hotness(heatOf(position), heatOf(ranked[0]));
  return html('li', {}, html('a', { href: linkToFunction(position), title: `${entry.name}\n${entry.module}`, style: `--hot:${hot}` },
    html('span', {}, entry.name),
    span('ours', percent(entry.heat / (totalHeat || 1))),
    comparison && span('faint', entry.coverage === 'ran' ? percent(entry.trueHeat / (totalTrueHeat || 1)) : '–')));
}

function showList(length) {
  const wanted = filter.value.trim().toLowerCase();
  const found = ranked.filter(position => {
    const { name, symbol, module } = index.functions[position];
    return [name, symbol, module].some(text => text?.toLowerCase().includes(wanted));
  });
  const list = document.getElementById('functions');
  list.replaceChildren(...found.slice(0, length).map(listEntry));
  if (found.length === 0) list.append(html('li', {}, html('p', { class: 'faint' }, 'No function.')));
  if (found.length > length) {
    const more = html('button', {}, `Show more of ${found.length.toLocaleString('en')}`);
    more.onclick = () => showList(length + LIST_STEP);
    list.append(html('li', {}, more));
  }
  markOpened();
}

function markOpened() {
  document.querySelector('nav [aria-current]')?.removeAttribute('aria-current');
  if (opened) document.querySelector(`nav a[href="${linkToFunction(opened.position)}"]`)?.setAttribute('aria-current', 'page');
}

// Without a profile there is little to sum up, so the page opens on the hottest function.
function showAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const number = key => Number.parseInt(address.get(key), 10);
  const position = location.hash || comparison ? number('function') : ranked[0];
  const main = document.querySelector('main');
  if (!index.functions[position]) {
    opened = null;
    main.replaceChildren(summaryView());
    main.scrollTop = 0;
  } else {
    if (opened?.position !== position) {
      opened = { position, details: readData(`details-${position}`) };
      main.replaceChildren(functionView(position, opened.details));
    }
    choose(opened.details, number('branch'), number('block'));
  }
  document.title = `${index.functions[position]?.name ?? programName} – flowodds`;
  markOpened();
}

document.getElementById('list-columns').append(html('span', {}, 'share'), comparison ? html('span', {}, 'true') : '');
filter.oninput = () => showList(LIST_STEP);
window.addEventListener('hashchange', showAddress);
showList(LIST_STEP);
showAddress();
