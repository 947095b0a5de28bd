// Where LLVM alone is sure that an edge is rare, it is as sure after -O2 with the plugin.
// RUN: clang++ -O2 -S -emit-llvm -o - %s | opt '-passes=print<branch-prob>' -disable-output 2> %t.alone
// RUN: clang++ -O2 -fpass-plugin=%plugin -S -emit-llvm -o - %s | \
// RUN:   opt '-passes=print<branch-prob>' -disable-output 2> %t.ours
// RUN: %python %S/Inputs/as_sure.py %t.alone %t.ours
#include <cassert>
#include <cmath>
#include <cstdio>
#include <cstdlib>

extern "C" {
void usual(int), odd(int);
[[gnu::cold]] void seldom(int);
static void die(int code) { odd(code); abort(); }
static void complain(int code) { seldom(code); }
static bool is_missing(float x) { return x != x; }

void nan_macro(double x) { if (std::isnan(x)) odd(1); else usual(1); }
void nan_negated(double x) { if (x == x) usual(1); else odd(1); }
void nan_of_either(double x, double y) { if (std::isnan(x) || std::isnan(y)) odd(1); else usual(1); }
void nan_unordered(double x, double y) { if (std::isunordered(x, y)) odd(1); else usual(1); }
void nan_in_callee(float x) { if (is_missing(x)) odd(1); else usual(1); }
void assertion(int a, int b) { assert(a < b); usual(a); }
void assertion_of_either(int a, int b) { assert(a == 3 || b > 7); usual(a); }
void inferred_noreturn(int a) { if (a > 0) die(a); usual(a); }
void loop_before_abort(int a, int n) {
  if (a) {
    for (int i = 0; i < n; i++) odd(i);
    abort();
  }
  usual(a);
}
void throws(int a) { if (a != 0) throw a; usual(a); }
void switch_to_abort(int a) {
  switch (a) {
  case 1: usual(1); break;
  case 5: odd(2); break;
  case 9: usual(3); odd(3); break;
  default: abort();
  }
}
void cold_call(int a) { if (a != 0) seldom(a); usual(a); }
void cold_wrapper(int a) { if (a != 0) complain(a); usual(a); }
void error_report(int a) { if (a > 0) fprintf(stderr, "%d", a); usual(a); }
}
