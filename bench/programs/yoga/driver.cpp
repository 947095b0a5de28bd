#include "common.h"
#include <cmath>
#include <vector>
#include <yoga/Yoga.h>

enum { ROUNDS = 78 };

static bool one_in(int n) { return next_random() % n == 0; }

/* A run of text that wraps. */
static YGSize measure(YGNodeConstRef node, float width, YGMeasureMode mode, float, YGMeasureMode) {
  float length = 7.f * (uintptr_t)YGNodeGetContext(node);
  if (mode == YGMeasureModeUndefined || length <= width) return {length, 16};
  return {width, 16 * std::ceil(length / std::fmax(width, 7.f))};
}

static YGNodeRef view(int depth, std::vector<YGNodeRef> &texts) {
  YGNodeRef node = YGNodeNew();
  if (one_in(3)) YGNodeStyleSetMargin(node, one_in(2) ? YGEdgeAll : YGEdgeTop, 4);
  if (one_in(3)) YGNodeStyleSetPadding(node, YGEdgeHorizontal, 8);
  if (one_in(8)) YGNodeStyleSetBorder(node, YGEdgeBottom, 1);
  if (one_in(4)) YGNodeStyleSetFlexGrow(node, 1);
  if (one_in(4)) YGNodeStyleSetFlexShrink(node, 1);
  if (one_in(10)) YGNodeStyleSetWidthPercent(node, 50);
  if (one_in(10)) YGNodeStyleSetMaxWidth(node, 300);
  if (one_in(20)) YGNodeStyleSetPositionType(node, YGPositionTypeAbsolute), YGNodeStyleSetPosition(node, YGEdgeRight, 5);
  if (depth > 1 || (depth && !one_in(4))) {
    if (one_in(2)) YGNodeStyleSetFlexDirection(node, YGFlexDirectionRow);
    if (one_in(6)) YGNodeStyleSetFlexWrap(node, YGWrapWrap);
    if (one_in(5)) YGNodeStyleSetGap(node, YGGutterAll, 6);
    if (one_in(3)) YGNodeStyleSetJustifyContent(node, YGJustify(next_random() % 6));
    if (one_in(3)) YGNodeStyleSetAlignItems(node, YGAlign(1 + next_random() % 5));
    for (int i = 0, n = 2 + next_random() % 3; i < n; i++) YGNodeInsertChild(node, view(depth - 1, texts), i);
  } else if (one_in(3)) {
    YGNodeStyleSetWidth(node, 48);
    YGNodeStyleSetAspectRatio(node, 1.5f);
  } else {
    YGNodeSetContext(node, (void *)uintptr_t(3 + next_random() % 60));
    YGNodeSetMeasureFunc(node, measure);
    texts.push_back(node);
  }
  return node;
}

int main() {
  for (int round = 0; round < ROUNDS; round++) {
    std::vector<YGNodeRef> texts;
    YGNodeRef screen = view(5, texts);
    for (int frame = 0; frame < 9; frame++) {
      YGNodeMarkDirty(texts[next_random() % texts.size()]);
      YGNodeCalculateLayout(screen, 400 + frame / 3 * 350, YGUndefined, round % 8 ? YGDirectionLTR : YGDirectionRTL);
    }
    printf("%.0f\n", YGNodeLayoutGetHeight(screen));
    YGNodeFreeRecursive(screen);
  }
}
