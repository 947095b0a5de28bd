// Names and strings count, debug information does not, and `explain` says what weighed.
// RUN: %emit %s > %t.ll
// RUN: flowodds branches --json %t.ll | %python %S/Inputs/order.py by_name_failing by_name_plain
// RUN: flowodds branches --json %t.ll | %python %S/Inputs/order.py by_text_failing by_text_plain
// RUN: flowodds branches --json %t.ll | grep -v -E '"(file|line|column)"' > %t.plain
// RUN: %emit -g %s | flowodds branches --json - | grep -v -E '"(file|line|column)"' | diff %t.plain -
// RUN: flowodds explain %t.ll --function by_name_failing -l entry | FileCheck %s
// RUN: flowodds explain %t.ll --function by_name_failing -l entry --json | FileCheck %s --check-prefix=JSON
// RUN: flowodds explain %t.ll --function by_rule -l entry | FileCheck %s --check-prefix=RULE
// RUN: flowodds explain %t.ll --function decided -l for.cond | FileCheck %s --check-prefix=DERIVED
void raise_error(int), move_cursor(int), note(const char *, int);

// CHECK: The fitted prior gives {{.*}}% to if.end. What weighed most
// CHECK: +{{[0-9.]+ +}}{{signs of failure in a successor|what the successors call|'error' in the name of a function}}
// CHECK: The chance that it goes one way is
// JSON: "one_way": 0.
// JSON: "prior": {
// JSON-NEXT: "edge": 1,
// JSON: "about": "'error' in the name of a function that a successor calls",
// JSON-NEXT: "log_odds": 0.
void by_name_failing(int a, int b) { if (a > b) raise_error(a); }
void by_name_plain(int a, int b) { if (a > b) move_cursor(a); }

void by_text_failing(int a, int b) { if (a > b) note("invalid argument: cannot open", a); }
void by_text_plain(int a, int b) { if (a > b) note("%d ", a); }

// RULE: A rule gives if.then at most {{.*}}%: cold code
__attribute__((cold)) void seldom(void);
void by_rule(int a) { if (a & 1) seldom(); }

// DERIVED: derived:
// DERIVED-NOT: fitted prior
void decided(void) { for (int i = 0; i < 9; i++) move_cursor(i); }
