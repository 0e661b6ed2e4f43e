#include "runtime/draw/dot.h"

#include <algorithm>
#include <cmath>
#include <map>

#include <spdlog/fmt/fmt.h>
#include <spdlog/fmt/ranges.h>

#include "compiler/support/invariant.h"
#include "runtime/draw/caption.h"
#include "runtime/draw/layout_choice.h"

namespace sreo {
namespace {

constexpr std::string_view preamble =
    "digraph {\n"
    "  graph [rankdir=LR, fontname=\"Helvetica\", fontsize=11, nodesep=0.35, ranksep=0.3, pad=0.2];\n"
    "  node [fontname=\"Helvetica\", fontsize=10];\n"
    "  edge [fontname=\"Helvetica\", fontsize=10, arrowsize=0.8];\n";

/// Graphviz reads no string of 16,384 bytes or more, and a character takes up to five, as in `&amp;`.
constexpr CaptionRoom roomOfDotLabel{.columns = 72, .lines = 40};
/// A channel that loses less than half a percent is not drawn in red.
constexpr double leastStrainShown = 0.005;

class CircuitPicture {
 public:
  CircuitPicture(const Circuit& circuit, const Store<ComponentId, uint8_t>& shown,
                 const Store<ComponentId, Annotation>& annotations, int depth, bool identify)
      : circuit_(circuit),
        shown_(shown),
        annotations_(annotations),
        identify_(identify),
        bodies_(circuit.scopes.size()),
        boxes_(circuit.scopes.size()) {
    Store<ScopeId, int> depths(circuit.scopes.size());
    for (const Component& component : circuit.components) {
      if (depth < 0 && component.scope.index > 0 && component.span.inLibrary())
        boxes_[component.scope] = component.scope;
    }
    for (uint32_t index = 1; index < circuit.scopes.size(); ++index) {
      ScopeId id{index};
      ScopeId parent = circuit.scopes[id].parent;
      depths[id] = depths[parent] + 1;
      if (depth >= 0 && depths[id] > depth) boxes_[id] = id;
      if (boxes_[parent].valid()) boxes_[id] = boxes_[parent];
    }
  }

  std::string draw() {
    std::map<ScopeId, Annotation> closed;
    for (ComponentId id : circuit_.components.ids()) {
      if (shown_[id] == 0) continue;
      const Component& component = circuit_.components[id];
      if (ScopeId box = boxes_[component.scope]; box.valid()) {
        addToBox(id, closed[box]);
        continue;
      }
      switch (component.kind) {
        case Component::Kind::Channel: channel(id); break;
        case Component::Kind::Node:
        case Component::Kind::Router: node(id); break;
        case Component::Kind::Writer:
        case Component::Kind::Reader: client(id); break;
      }
    }
    for (auto& [id, inside] : closed) {
      const Scope& scope = circuit_.scopes[id];
      inside.lines.insert(inside.lines.begin(), scope.labelled ? scope.name + ": " + scope.title : scope.title);
      bodies_[scope.parent] += fmt::format(
          "  {} [{}shape=box, style=\"filled,rounded\", penwidth=1.6, fillcolor={}, label={}];\n", pictureId(id),
          identity(id), fill(inside.strain), dotString(fmt::format("{}", fmt::join(inside.lines, "\n"))));
    }
    // Where a nested connector meets its surroundings, or a writer its port, there is an end but no channel.
    for (EndId id : circuit_.ends.ids()) {
      const End& end = circuit_.ends[id];
      auto plain = [&](ComponentId owner) { return owner.valid() && !circuit_.components[owner].type; };
      if (!plain(end.producer) || !plain(end.consumer) || shown_[end.producer] + shown_[end.consumer] == 0) continue;
      auto box = [&](ComponentId owner) { return boxes_[circuit_.components[owner].scope]; };
      if (box(end.producer).valid() && box(end.producer) == box(end.consumer)) continue;
      link(
          vertex(id, end.producer), vertex(id, end.consumer),
          box(end.producer).valid() || box(end.consumer).valid() ? "arrowhead=normal" : "arrowhead=none, color=gray55");
    }
    for (EndId id : circuit_.ends.ids()) {
      // A channel that is left out beside a node that is drawn.
      const End& end = circuit_.ends[id];
      if (!end.producer.valid() || !end.consumer.valid() || shown_[end.producer] == shown_[end.consumer]) continue;
      const Component& absent = circuit_.components[shown_[end.producer] == 0 ? end.producer : end.consumer];
      if (absent.type && !boxes_[absent.scope].valid())
        link(vertex(id, end.producer), vertex(id, end.consumer), "color=gray55");
    }
    for (uint32_t index = circuit_.scopes.size(); index-- > 1;) {
      const Scope& scope = circuit_.scopes[ScopeId{index}];
      if (bodies_[ScopeId{index}].empty()) continue;
      bodies_[scope.parent].insert(
          0, fmt::format(
                 "  subgraph cluster_{} {{\n  graph [{}label={}, style=rounded, color=gray60, margin=14];\n{}  }}\n",
                 index, identity(ScopeId{index}),
                 dotString(scope.labelled ? scope.name + ": " + scope.title : scope.title), bodies_[ScopeId{index}]));
    }
    return fmt::format("{}{}{}{}}}\n", preamble, layout_.attributes(), bodies_[ScopeId{0}], edges_);
  }

 private:
  template <typename PartId>
  [[nodiscard]] std::string identity(PartId id) const {
    return identify_ ? "id=" + pictureId(id) + ", " : "";
  }
  void put(ComponentId id, const std::string& attributes) {
    bodies_[circuit_.components[id].scope] += fmt::format("  {} [{}{}];\n", pictureId(id), identity(id), attributes);
  }
  void link(const std::string& from, const std::string& to, const std::string& attributes) {
    layout_.link(from, to);
    edges_ += fmt::format("  {} -> {} [{}];\n", from, to, attributes);
  }

  // An open end, or a component that is left out, gets a stand-in.
  std::string vertex(EndId end, ComponentId owner) {
    if (owner.valid() && shown_[owner] != 0) {
      ScopeId box = boxes_[circuit_.components[owner].scope];
      return box.valid() ? pictureId(box) : pictureId(owner);
    }
    std::string look = owner.valid() ? "shape=plaintext, width=0.2, label=\"…\""
                                     : fmt::format("shape=circle, width=0.12, label=\"\", xlabel={}",
                                                   dotString(circuit_.ends[end].name));
    edges_ += fmt::format("  e{} [{}];\n", end.index, look);
    return fmt::format("e{}", end.index);
  }

  [[nodiscard]] std::string withNotes(ComponentId id, std::vector<std::string> lines) const {
    if (annotations_.size() > 0) llvm::append_range(lines, annotations_[id].lines);
    return fmt::format("{}", fmt::join(lines, "\n"));
  }
  [[nodiscard]] double strain(ComponentId id) const {
    return annotations_.size() > 0 ? std::clamp(annotations_[id].strain, 0.0, 1.0) : 0;
  }
  [[nodiscard]] static std::string fill(double strain) { return fmt::format("\"0.02 {:.2f} 1\"", 0.7 * strain); }

  // A closed box shows what its labelled channels lose and hold.
  void addToBox(ComponentId id, Annotation& box) const {
    const Component& component = circuit_.components[id];
    if (annotations_.size() == 0 || !component.type || !component.labelled) return;
    for (const std::string& line : llvm::drop_begin(annotations_[id].lines))
      box.lines.push_back(component.name + " " + line);
    box.strain = std::max(box.strain, strain(id));
  }

  void node(ComponentId id) {
    const Component& component = circuit_.components[id];
    std::vector<std::string> rates;
    if (component.rates[0] > 0) rates.push_back("enqueue " + component.rateText(0));
    if (component.rates[1] > 0) rates.push_back("dequeue " + component.rateText(1));
    bool boundary = std::ranges::any_of(component.ends, [&](EndId end) {
      return component.scope.index == 0 ? circuit_.ends[end].name == component.name
                                        : circuit_.ends[end].scope != component.scope;
    });
    // The dot is the middle line of its own label, so that the layout leaves room for the text around it.
    bool routes = component.kind == Component::Kind::Router;
    std::string padding = rates.empty() ? "" : rates.size() == 2 ? " \n \n" : " \n";
    std::string label = fmt::format("{}{}\n{}\n{}", padding, component.name, routes ? "×" : " ",
                                    rates.empty() ? " " : fmt::format(" \n{}", fmt::join(rates, "\n")));
    put(id, fmt::format("shape=circle, fixedsize=shape, width={}, style=filled, fillcolor={}, label={}",
                        routes ? 0.18 : 0.12, routes || boundary ? "white" : "black", dotString(label)));
  }

  // The paper's squares: black for a writer and white for a reader.
  void client(ComponentId id) {
    const Component& component = circuit_.components[id];
    bool writes = component.kind == Component::Kind::Writer;
    std::string text =
        fmt::format("{} {} @ {}", writes ? "■" : "□", writes ? "writer" : "reader", component.rateText(0));
    put(id, fmt::format("shape=box, style=\"filled,rounded\", color=gray80, height=0.25, fillcolor={}, label={}",
                        fill(strain(id)), dotString(withNotes(id, {text}))));
  }

  void channel(ComponentId id) {
    const Component& component = circuit_.components[id];
    SREO_INVARIANT(component.type != nullptr, "a channel has a type");
    const ChannelType& type = *component.type;
    bool basic = type.isBasic();
    std::vector<std::string> lines;
    if (component.labelled) lines.push_back(component.name);
    if (!basic) lines.push_back(type.title);
    if (basic && type.name == "fifo" && type.variables[0].high > 1)
      lines.push_back(fmt::format("{} places", type.variables[0].high));
    if (basic && type.name == "fifo" && type.variables[0].initial > 0) {
      lines.push_back(type.variables[0].high > 1 ? fmt::format("● × {}", type.variables[0].initial) : "●");
    }
    for (size_t rule = 0; rule < type.rules.size(); ++rule) {
      std::string name = type.rules.size() > 1 ? type.rules[rule].name + " " : "";
      if (component.rates[rule] > 0) lines.push_back(name + component.rateText(rule));
      const ChannelType::Rule& timed = type.rules[rule];
      if (timed.kind != RuleKind::Timed || timed.rate.hasLeaves() || timed.neverEnabled()) continue;
      Timing timing = timingOf(timed.rate);
      std::string text = timing.duration ? timing.duration->text() : fmt::format("{:g}", timing.rate);
      lines.push_back(fmt::format("{} {}{}", timed.name, text, timed.each ? " each" : ""));
    }
    std::string label = dotString(withNotes(id, lines));
    auto neighbour = [&](size_t i) {
      const End& end = circuit_.ends[component.ends[i]];
      return vertex(component.ends[i], type.ends[i].isInput ? end.producer : end.consumer);
    };
    if (basic && type.name != "fifo") {
      std::string look = type.name == "lossy"   ? ", style=dashed"
                         : type.name == "drain" ? ", dir=both, arrowhead=noneinv, arrowtail=noneinv"
                                                : "";
      if (strain(id) > leastStrainShown)
        look += fmt::format(", color=red3, fontcolor=red3, penwidth={:.1f}", 1 + 3 * strain(id));
      link(neighbour(0), neighbour(1),
           fmt::format("{}label={}{}", identity(id), lines.empty() && annotations_.size() == 0 ? "\"      \"" : label,
                       look));
      return;
    }
    put(id, fmt::format(
                "shape=box, style=\"filled{}\", fillcolor={}, width=0.45, height=0.2, margin=\"0.08,0.04\", label={}",
                basic ? "" : ",rounded", fill(strain(id)), label));
    for (size_t i = 0; i < type.ends.size(); ++i) {
      std::string self = pictureId(id);
      std::string name = !basic && type.ends.size() > 2 ? "label=" + dotString(type.ends[i].name) + ", " : "";
      if (type.ends[i].isInput) link(neighbour(i), self, name + "arrowhead=none");
      if (!type.ends[i].isInput) link(self, neighbour(i), name + "arrowhead=normal");
    }
  }

  const Circuit& circuit_;
  const Store<ComponentId, uint8_t>& shown_;
  const Store<ComponentId, Annotation>& annotations_;
  bool identify_;
  Store<ScopeId, std::string> bodies_;
  /// The closed connector that each lies in, if any.
  Store<ScopeId, ScopeId> boxes_;
  std::string edges_;
  LayoutChoice layout_;
};

}  // namespace

std::string dotString(std::string_view text) {
  std::string out = "\"";
  for (char c : fittedCaption(text, roomOfDotLabel)) {
    if (c == '"' || c == '\\') out += '\\';
    if (c == '&' || c == '\n') {
      out += c == '&' ? "&amp;" : "\\n";
    } else {
      out += c;
    }
  }
  return out + '"';
}

std::string circuitDot(const Circuit& circuit, const Store<ComponentId, uint8_t>& shown,
                       const Store<ComponentId, Annotation>& annotations, int depth, bool identify) {
  return CircuitPicture(circuit, shown, annotations, depth, identify).draw();
}

std::string pictureId(ComponentId id) { return fmt::format("c{}", id.index); }

std::string pictureId(ScopeId id) { return fmt::format("s{}", id.index); }

std::string statesDot(const Imc& imc, StateId count, const std::function<std::string(StateId)>& describe) {
  std::string out =
      std::string(preamble) +
      "  rankdir=TB;\n  node [shape=box, style=rounded, height=0.3, width=0.3];\n  start [shape=none, label=\"\", "
      "width=0];\n  start -> 0;\n";
  SREO_INVARIANT(count <= imc.size(), "only states of the model are drawn");
  LayoutChoice layout;
  for (StateId state = 0; state < count; ++state) {
    size_t beyond = 0;
    auto edge = [&](const std::string& from, StateId target, const std::string& label, std::string_view look) {
      if (target >= count) {
        ++beyond;
        return;
      }
      layout.link(from, std::to_string(target));
      out += fmt::format("  {} -> {} [label={}{}];\n", from, target, dotString(label), look);
    };
    for (Edge step : imc.steps[state])
      edge(std::to_string(state), step.target, showLabel(imc.labels[step.tag]),
           ", style=dashed, color=blue3, fontcolor=blue3");
    for (Edge draw : imc.drawsOf(state)) {
      // A step that draws goes to a dot, and on from there by chance.
      std::string dot = fmt::format("draw{}", draw.target);
      layout.link(std::to_string(state), dot);
      out += fmt::format(
          "  {0} [shape=point, width=0.06, color=blue3];\n  {1} -> {0} [label={2}, style=dashed, color=blue3, "
          "fontcolor=blue3, arrowhead=none];\n",
          dot, state, dotString(showLabel(imc.labels[draw.tag])));
      for (Outcome outcome : imc.outcomes[draw.target])
        edge(dot, outcome.target, fmt::format("{:g}", outcome.probability),
             ", style=dotted, color=blue3, fontcolor=blue3");
    }
    for (Delay delay : imc.delays[state])
      edge(std::to_string(state), delay.target, std::isinf(delay.rate) ? "∞" : fmt::format("{:g}", delay.rate), "");
    std::string text = describe ? fmt::format("{}: {}", state, describe(state)) : std::to_string(state);
    for (size_t at = 0; (at = text.find("} ", at)) != std::string::npos;) text[++at] = '\n';
    if (beyond > 0) text += fmt::format("\n… {} more", beyond);
    out += fmt::format("  {} [label={}{}];\n", state, dotString(text), beyond > 0 ? ", color=gray55" : "");
  }
  out += layout.attributes();
  return out + "}\n";
}

}  // namespace sreo
