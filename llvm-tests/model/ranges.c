// RUN: %emit %s -o %t.ll
// DEFINE: %{assume} = flowodds branches %t.ll --assume
void yes(void);

// CHECK-LABEL: above
void above(int c) {
  if (c > '9') yes();
}

// A weight belongs to its whole range: 1 of 4.
// RUN: %{assume} "above:c=values '0'..'9':3, 'a'..'z':1" | FileCheck %s -DP=25
// Half of 48..67 is above 57, and so is all of 58..59: (1/2 + 1) / 2.
// RUN: %{assume} 'above:c=values 48..67, 58..59' | FileCheck %s -DP=75
// Of these, ':' is 58 and '=' is 61, and the rest are below: (1 + 3) / 10.
// RUN: %{assume} "above:c=values ',':2, ':', '=':3, '.'..'.', '\n', '\'', '\x20'" \
// RUN:   | FileCheck %s -DP=40
// '8' to '<' are 56..60.
// RUN: %{assume} "above:c=uniform '8'..'<'" | FileCheck %s -DP=60
// CHECK-NEXT: declared [[P]]% to if.then

// The table gives the space 1900 of 10,000.
// RUN: %{assume} 'space:c=text' | FileCheck %s --check-prefix=TEXT
// TEXT-LABEL: space
// TEXT-NEXT: declared 19% to if.then
void space(char c) {
  if (c == ' ') yes();
}
