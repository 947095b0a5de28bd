#include "common.h"
#include "hunspell.hxx"
#include <ctime>
#include <set>

enum { ROUNDS = 14 };

/* Suggestions stop at a time limit; a clock that stands still makes them repeat exactly. */
extern "C" clock_t clock() noexcept { return 0; }

static std::vector<std::string> words(const char *path) {
  static const char gaps[] = " \t\n<>/=\"&;.,:()[]{}*_#!?+|0123456789";
  size_t size;
  std::vector<std::string> all;
  for (char *word = strtok((char *)slurp(path, &size), gaps); word; word = strtok(nullptr, gaps)) all.push_back(word);
  return all;
}

int main(int, char **argv) {
  auto known = words(argv[3]), text = words(argv[4]);
  for (int round = 0; round < ROUNDS; round++) {
    Hunspell speller(argv[1], argv[2]);
    for (auto &word : known)
      if (!speller.spell(word)) speller.add_with_affix(word, word.size() > 3 ? "work" : "the");
    std::set<std::string> wrong;
    size_t stems = 0, suggestions = 0;
    for (auto &word : text) {
      if (speller.spell(word)) stems += speller.stem(word).size();
      else if (wrong.insert(word).second && wrong.size() % 8 == 0) suggestions += speller.suggest(word).size();
    }
    printf("%zu %zu %zu\n", wrong.size(), stems, suggestions);
  }
}
