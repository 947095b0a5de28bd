// RUN: %emit %s -o %t.ll
void work(void);

// Three failures in a row, at a half each.
// RUN: flowodds branches %t.ll --assume 'retries:n=geometric 0.5' | FileCheck %s --check-prefix=GEOMETRIC
// GEOMETRIC-LABEL: retries
// GEOMETRIC-NEXT: declared 12.5% to if.then
void retries(int n) {
  if (n >= 3) work();
}

// RUN: flowodds branches %t.ll --assume 'real:x=uniform -1..3' | FileCheck %s --check-prefix=REAL
// REAL-LABEL: real
// REAL-NEXT: declared 25% to if.then
void real(double x) {
  if (x < 0) work();
}

// Four iterations on average, and the declaration reaches the callee.
// RUN: flowodds branches %t.ll --assume 'repeat:n=values 1:3, 13:1' | FileCheck %s --check-prefix=CALL
// CALL-LABEL: repeat
// CALL-NEXT: declared 80% to for.body
// CALL-LABEL: report
// CALL-NEXT: declared 25% to if.then
static void report(int n) {
  if (n > 5) work();
}
void repeat(int n) {
  for (int i = 0; i < n; i++) work();
  report(n);
}

// x is uniform on 0..7. Its parity tells the second test all, and its being below 4 nothing.
// DEFINE: %{classify} = flowodds branches %t.ll --assume 'twice:x=uniform 0..7' --classify
// RUN: %{classify} 'twice:x=parity' | FileCheck %s --check-prefixes=TWICE,SHARP
// RUN: %{classify} 'twice:x=modulo 4' | FileCheck %s --check-prefixes=TWICE,SHARP
// RUN: %{classify} 'twice:x=identity' | FileCheck %s --check-prefixes=TWICE,SHARP
// RUN: %{classify} 'twice:x=classes {1, 3, 5, 7}' | FileCheck %s --check-prefixes=TWICE,SHARP
// RUN: %{classify} 'twice:x=cuts 4' | FileCheck %s --check-prefixes=TWICE,BLUNT
// RUN: %{classify} 'twice:x=forget' | FileCheck %s --check-prefixes=TWICE,BLUNT
// TWICE-LABEL: twice
// TWICE-NEXT: declared 50% to if.then
// SHARP-NEXT: declared 100% to if.then
// BLUNT-NEXT: declared 50% to if.then
void twice(int x) {
  if (x % 2) {
    work();
    if (x & 1) work();
  }
}
