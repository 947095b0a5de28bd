#include "common.h"
#include "imgui.h"

enum { FRAMES = 1500 };
static float values[64];

static void controls() {
  static char name[32] = "untitled";
  static bool flags[12];
  ImGui::InputText("name", name, sizeof name);
  ImGui::ColorEdit3("colour", values);
  ImGui::PlotLines("history", values, 64);
  ImGui::TextWrapped("Each group has a switch and a level. Drag a slider, or click a box to turn it off.");
  for (int i = 0; i < 12; i++) {
    ImGui::SetNextItemOpen(i % 3, ImGuiCond_Once);
    if (!ImGui::TreeNode(&flags[i], "group %d", i)) continue;
    ImGui::Checkbox("on", &flags[i]);
    ImGui::SameLine();
    ImGui::SliderFloat("level", &values[i + 3], 0, 1);
    if (ImGui::Button("reset")) values[i + 3] = 0;
    ImGui::TreePop();
  }
}

static void table() {
  if (!ImGui::BeginTable("rows", 4, ImGuiTableFlags_Borders | ImGuiTableFlags_RowBg | ImGuiTableFlags_Resizable)) return;
  for (int cell = 0; cell < 160; cell++)
    if (ImGui::TableNextColumn()) ImGui::Text("cell %d: %.2f", cell, values[cell % 64]);
  ImGui::EndTable();
}

int main() {
  ImGui::CreateContext();
  ImGuiIO &io = ImGui::GetIO();
  io.IniFilename = nullptr;
  io.DisplaySize = {1280, 720};
  io.Fonts->Build();
  ImGui::GetStyle().FrameRounding = 3;
  long vertices = 0;
  for (int frame = 0; frame < FRAMES; frame++) {
    values[frame % 64] = next_random() % 100 / 100.0f;
    io.AddMousePosEvent(frame * 7 % 1200, 60 + frame * 3 % 500);
    io.AddMouseButtonEvent(0, frame % 40 < 3);
    ImGui::NewFrame();
    for (int window = 0; window < 2; window++) {
      ImGui::SetNextWindowPos({20 + 620.0f * window, 20}, ImGuiCond_Once);
      ImGui::SetNextWindowSize({600, 600}, ImGuiCond_Once);
      if (ImGui::Begin(window ? "data" : "controls")) window ? table() : controls();
      ImGui::End();
    }
    ImGui::Render();
    vertices += ImGui::GetDrawData()->TotalVtxCount;
  }
  printf("%ld\n", vertices);
}
