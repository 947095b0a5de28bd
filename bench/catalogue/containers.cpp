// The workloads that the model of libstdc++ is learnt from. Without an argument it lists them.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <fstream>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <numeric>
#include <queue>
#include <random>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

using namespace std;

static minstd_rand Dice;

static vector<string> lines(const char *Folder) {
  set<filesystem::path> Paths;
  for (auto &Entry : filesystem::directory_iterator(filesystem::path(getenv("INPUTS")) / Folder))
    Paths.insert(Entry.path());
  vector<string> Lines;
  for (auto &Path : Paths) {
    ifstream File(Path);
    for (string Line; getline(File, Line);)
      Lines.push_back(Line);
  }
  return Lines;
}

static vector<string> split(const string &Line) {
  vector<string> Words;
  for (size_t End = 0, Start; (Start = Line.find_first_not_of(" ,.()", End)) != string::npos;) {
    End = Line.find_first_of(" ,.()", Start);
    Words.push_back(Line.substr(Start, End - Start));
  }
  return Words;
}

static size_t words() {
  map<string, int> Sorted;
  unordered_map<string, vector<int>> Places;
  vector<string> All;
  for (const string &Line : lines("prose"))
    for (const string &Word : split(Line)) {
      Places[Word].push_back(++Sorted[Word]);
      All.push_back(Word);
    }
  sort(All.begin(), All.end());
  return unique(All.begin(), All.end()) - All.begin() + Places.size();
}

static size_t rewrite() {
  const set<string> Keywords = {"fn", "let", "if", "else", "match", "impl", "pub"};
  string Out;
  for (string Line : lines("code")) {
    if (size_t At = Line.find("//"); At != string::npos)
      Line.erase(At);
    string Word;
    for (char Letter : Line + " ") {
      if (isalnum(static_cast<unsigned char>(Letter))) {
        Word += Letter;
        continue;
      }
      if (!Word.empty())
        Out += Keywords.count(Word) || Word == "self" ? "<b>" + Word + "</b>" : Word;
      Out.push_back(Letter);
      Word.clear();
    }
  }
  return Out.size() + count(Out.begin(), Out.end(), '<');
}

static size_t graph() {
  vector<vector<pair<int, int>>> Edges(40000);
  for (auto &Row : Edges)
    for (int Left = 2 + Dice() % 8; Left; --Left)
      Row.emplace_back(Dice() % Edges.size(), Dice() % 100);
  priority_queue<pair<int, int>, vector<pair<int, int>>, greater<>> Nearest;
  unordered_map<int, int> Distances;
  for (Nearest.push({0, 0}); !Nearest.empty();) {
    auto [Distance, Node] = Nearest.top();
    Nearest.pop();
    if (Distances.emplace(Node, Distance).second)
      for (auto [Next, Length] : Edges[Node])
        Nearest.push({Distance + Length, Next});
  }
  set<int> Seen;
  for (deque<int> Waiting = {0}; !Waiting.empty(); Waiting.pop_front())
    for (auto Edge : Edges[Waiting.front()])
      if (Seen.insert(Edge.first).second)
        Waiting.push_back(Edge.first);
  return Seen.size() + Distances.size();
}

static size_t numbers() {
  size_t Found = 0;
  for (size_t Length : {20, 500, 50000})
    for (size_t Round = 0; Round < 100000 / Length; ++Round) {
      vector<double> Samples(Length);
      generate(Samples.begin(), Samples.end(), [] { return Dice() % 100000 / 7.0; });
      vector<double> Sorted = Samples, Stable = Samples;
      sort(Sorted.begin(), Sorted.end());
      stable_sort(Stable.begin(), Stable.end(), greater<>());
      nth_element(Samples.begin(), Samples.begin() + Length / 2, Samples.end());
      for (double Sample : Samples)
        Found += lower_bound(Sorted.begin(), Sorted.end(), Sample) - Sorted.begin();
      Found += accumulate(Stable.begin(), Stable.end(), 0.0) / *max_element(Samples.begin(), Samples.end());
    }
  return Found;
}

static size_t cache() {
  struct Entry {
    unsigned Key;
    string Text;
    vector<shared_ptr<Entry>> Related;
  };
  list<shared_ptr<Entry>> ByAge;
  unordered_map<unsigned, list<shared_ptr<Entry>>::iterator> ByKey;
  map<unsigned, unique_ptr<string>> Journal;
  function<string(unsigned)> Load = [](unsigned Key) { return to_string(Key) + string(Key % 30, '.'); };
  for (int Time = 0; Time < 200000; ++Time) {
    unsigned Key = Dice() % (Time % 4 ? 500 : 50000);
    if (auto Known = ByKey.find(Key); Known != ByKey.end()) {
      ByAge.splice(ByAge.begin(), ByAge, Known->second);
      continue;
    }
    auto New = make_shared<Entry>(Entry{Key, Load(Key), {}});
    if (Key % 3 == 0 && !ByAge.empty())
      New->Related.push_back(ByAge.back());
    ByAge.push_front(New);
    ByKey[Key] = ByAge.begin();
    Journal[Key] = make_unique<string>(New->Text);
    if (ByAge.size() > 2000) {
      ByKey.erase(ByAge.back()->Key);
      Journal.erase(ByAge.back()->Key);
      ByAge.back()->Related.clear();
      ByAge.pop_back();
    }
  }
  return Journal.size();
}

int main(int Count, char **Arguments) {
  const map<string, size_t (*)()> Workloads = {
      {"words", words}, {"rewrite", rewrite}, {"graph", graph}, {"numbers", numbers}, {"cache", cache}};
  if (Count > 1)
    return printf("%zu\n", Workloads.at(Arguments[1])()) < 0;
  for (auto &Workload : Workloads)
    puts(Workload.first.c_str());
}
