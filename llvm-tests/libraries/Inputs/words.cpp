#include <map>
#include <string>

int tally(std::map<std::string, int> &counts, const std::string &word) { return ++counts[word + "s"]; }
