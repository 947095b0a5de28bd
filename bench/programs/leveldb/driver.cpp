#include "common.h"
#include "helpers/memenv/memenv.h"
#include "leveldb/cache.h"
#include "leveldb/db.h"
#include "leveldb/env.h"
#include "leveldb/filter_policy.h"
#include <memory>
#include <utility>

using namespace leveldb;

enum { ROUNDS = 80000 };

/* Keeps background work for the one thread to do between operations. */
struct Foreground : EnvWrapper {
  void (*job)(void *) = nullptr, *argument;
  Foreground() : EnvWrapper(NewMemEnv(Env::Default())) {}
  void Schedule(void (*work)(void *), void *with) override { job = work, argument = with; }
  void catch_up() {
    while (job) std::exchange(job, nullptr)(argument);
  }
};

int main() {
  Foreground env;
  Options options;
  options.env = &env;
  options.create_if_missing = true;
  options.write_buffer_size = 1 << 17;
  options.filter_policy = NewBloomFilterPolicy(10);
  options.block_cache = NewLRUCache(1 << 20);
  ReadOptions reading;
  DB *db;
  CHECK(DB::Open(options, "store", &db).ok());
  size_t found = 0, scanned = 0;
  for (int round = 0; round < ROUNDS; round++) {
    unsigned id = next_random() % 30000, action = next_random() % 100;
    std::string key = (id % 3 ? "order/" : "customer/") + std::to_string(id), value;
    if (action < 50) CHECK(db->Put({}, key, std::string(10 + id % 150, 'a' + id % 26)).ok());
    else if (action < 58) CHECK(db->Delete({}, key).ok());
    else if (action < 98) found += db->Get(reading, key, &value).ok();
    else {
      std::unique_ptr<Iterator> row(db->NewIterator(reading));
      row->Seek(key);
      for (int i = 0; i < 30 && row->Valid(); i++, id % 4 ? row->Next() : row->Prev()) scanned += row->value().size();
    }
    env.catch_up();
  }
  delete db;
  printf("%zu %zu\n", found, scanned);
}
