function Entry(word) { this.word = word; this.lines = []; }
Entry.prototype.add = function (line) { if (this.lines[this.lines.length - 1] !== line) this.lines.push(line); };

function index(lines) {
  var entries = {};
  lines.forEach(function (line, number) {
    (line.toLowerCase().match(/[a-z][a-z0-9]+/g) || []).forEach(function (word) {
      (entries["$" + word] || (entries["$" + word] = new Entry(word))).add(number);
    });
  });
  return Object.keys(entries).map(function (key) { return entries[key]; });
}

function distance(a, b) {
  var row = [];
  for (var j = 0; j <= b.length; j++) row[j] = j;
  for (var i = 1; i <= a.length; i++) {
    var corner = row[0]++;
    for (j = 1; j <= b.length; j++) {
      var best = Math.min(row[j] + 1, row[j - 1] + 1, corner + (a.charCodeAt(i - 1) != b.charCodeAt(j - 1)));
      corner = row[j];
      row[j] = best;
    }
  }
  return row[b.length];
}

var results = [];
for (var round = 0; round < 5; round++) {
  var entries = index(text.split("\n"));
  entries.sort(function (a, b) { return b.lines.length - a.lines.length || (a.word < b.word ? -1 : 1); });
  var copy = JSON.parse(JSON.stringify(entries));
  var near = copy.filter(function (entry) { return distance(entry.word, copy[round * 9].word) < 3; });
  results.push(near.length, text.replace(/\s+/g, " ").length);
}
results.join(" ");
