// An arm is rare if it calls a helper that is named as the slow way, or if it builds an error.
// RUN: %emit -w %s | flowodds branches --json - | %python %S/Inputs/bounds.py %s
// RUN: %emit -w %s | opt -passes='sroa,early-cse' | flowodds branches --json - | %python %S/Inputs/bounds.py %s
// RUN: %emit -w %s > %t.ll
// RUN: flowodds explain %t.ll --function second_arm -l entry | FileCheck %s --check-prefix=SLOW
// RUN: flowodds explain %t.ll --function made -l entry | FileCheck %s --check-prefix=ERROR
// RUN: %emit -w -DLOOK_ALIKES %s > %t.ll
// RUN: flowodds explain %t.ll | FileCheck %s --check-prefix=NONE --implicit-check-not='slow way' --implicit-check-not='error is built'
// SLOW: a helper's name says that it is the slow way
// ERROR: an error is built and returned
// NONE: both_slow
struct Pool {
  char *next, *end;
  unsigned limbs;
  char *takeSlowCase(long);
  char *allocateInNewSlab(long);
};
struct Status {
  Status();
  ~Status();
  static Status InvalidArgument(const char *);
  bool ok() const;
  void *state;
};
struct Problem;

extern "C" {
long hash_slowpath(long), divide_fallback(long, long), enter_cold(long), lookup_slow(long);
long walk_slowly(long), pick_slowest(long), set_fallback(long), is_slow(long), growth_rate(long);
Problem *make_error(int), *last_error(int);
const char *strerror(int);
double mean_error(long);
void note(const char *), work(long);

#ifndef LOOK_ALIKES
// AT-MOST first_arm if.then 0.051
long first_arm(long key, long limit) {
  if (key != limit) return hash_slowpath(key);
  return key * 31;
}

// AT-MOST second_arm if.end 0.051
char *second_arm(Pool &pool, long size) {
  if (pool.limbs == 1) return pool.next;
  return pool.takeSlowCase(size);
}

// AT-MOST bump if.else 0.051
char *bump(Pool &pool, long size) {
  char *taken = pool.next;
  if (size < pool.end - taken) pool.next += size;
  else taken = pool.allocateInNewSlab(size);
  return taken;
}

// Each of the two tests may lead there.
// AT-MOST two_tests if.end 0.1
long two_tests(long a, long b) {
  if (a >> 32 == 0 && b >> 32 == 0) return unsigned(a) / unsigned(b);
  return divide_fallback(a, b);
}

// AT-MOST-PER in_loop if.then for.body 0.051
void in_loop(long *values, int count) {
  for (int i = 0; i < count; i++)
    if (values[i] & 1) values[i] = enter_cold(values[i]);
}

// AT-MOST made if.end 0.051
Problem *made(int code, int wanted) {
  if (code == wanted) return nullptr;
  return make_error(code);
}

// AT-MOST refused if.then 0.051
Status refused(int width, int height) {
  if (width != height) return Status::InvalidArgument("a square, please");
  return Status();
}

// AT-MOST asked if.else 0.101
void asked(const Status &status) {
  if (status.ok()) work(1);
  else work(2);
}
#else
long both_slow(long key) { return key & 1 ? hash_slowpath(key) : lookup_slow(key); }
long insert_slow(long key) { return key & 1 ? lookup_slow(key) : key; }
long adverb(long key) { return key & 1 ? walk_slowly(key) : key; }
long superlative(long key) { return key & 1 ? pick_slowest(key) : key; }
long setter(long key) { return key & 1 ? set_fallback(key) : key; }
long question(long key) { return key & 1 ? is_slow(key) : key; }
long noun(long key) { return key & 1 ? growth_rate(key) : key; }
long guarded(long *key) {
  if (!key) return 0;
  return lookup_slow(*key);
}
long afterwards(long key) {
  if (key & 1) work(key);
  return lookup_slow(key);
}

Problem *only_errors(int code) {
  if (code < 10) return make_error(1);
  if (code < 20) return make_error(2);
  return make_error(3);
}
Problem *to_error(int code) { return code ? make_error(code) : nullptr; }
Problem *fetched(int code) { return code ? last_error(code) : nullptr; }
const char *described(int code) { return code ? strerror(code) : ""; }
double numerical(long count) { return count ? mean_error(count) : 0; }
#endif
}
