#include "common.h"
#include "lmdb.h"
#include <unistd.h>

enum { ROUNDS = 195 };

int main(void) {
  char path[] = "store-XXXXXX";
  close(mkstemp(path));
  MDB_env *env;
  CHECK(!mdb_env_create(&env) && !mdb_env_set_mapsize(env, 1 << 28) && !mdb_env_set_maxdbs(env, 2));
  CHECK(!mdb_env_open(env, path, MDB_NOSUBDIR | MDB_NOSYNC | MDB_NOLOCK, 0600));
  unlink(path);
  static char body[6000];
  size_t found = 0, scanned = 0;
  for (int round = 0; round < ROUNDS; round++) {
    MDB_txn *txn;
    MDB_dbi users, tags;
    MDB_cursor *cursor;
    CHECK(!mdb_txn_begin(env, NULL, 0, &txn));
    CHECK(!mdb_dbi_open(txn, "users", MDB_CREATE, &users));
    CHECK(!mdb_dbi_open(txn, "tags", MDB_CREATE | MDB_DUPSORT, &tags));
    for (int i = 0; i < 1500; i++) {
      char name[32], label[32];
      unsigned id = next_random() % 8000, action = next_random() % 10;
      MDB_val key = {sprintf(name, "user:%u", id), name}, tag = {sprintf(label, "t%u", id * id % 701), label};
      MDB_val value = {next_random() % 100 ? 10 + next_random() % 120 : sizeof body, body};
      if (action < 3) {
        CHECK(!mdb_put(txn, users, &key, &value, 0) && !mdb_put(txn, tags, &tag, &key, 0));
      } else if (action < 5) {
        if (!mdb_del(txn, users, &key, NULL)) CHECK(!mdb_del(txn, tags, &tag, &key));
      } else {
        found += !mdb_get(txn, users, &key, &value);
      }
    }
    MDB_val key, value;
    CHECK(!mdb_cursor_open(txn, round % 2 ? users : tags, &cursor));
    while (!mdb_cursor_get(cursor, &key, &value, round % 3 ? MDB_NEXT : MDB_PREV)) scanned += value.mv_size;
    mdb_cursor_close(cursor);
    if (round % 10 == 9) mdb_txn_abort(txn);
    else CHECK(!mdb_txn_commit(txn));
  }
  mdb_env_close(env);
  printf("%zu %zu\n", found, scanned);
}
