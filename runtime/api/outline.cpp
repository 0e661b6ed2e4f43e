// The constants, deployments and parts of a project.
#include <llvm/ADT/StringSet.h>

#include "runtime/api/call.h"
#include "runtime/draw/dot.h"

namespace sreo::api {
namespace {

Constant constantOf(Definition definition, const Workspace& workspace, Evaluator& evaluator) {
  const ast::Item& item = *definition.item;
  Constant constant{.name = item.name.text,
                    .overridden = workspace.overrides().contains(item.name.text),
                    .doc = item.doc,
                    .place = placeOf(item.name.span)};
  try {
    const Term& value = evaluator.constant(definition);
    constant.text = showValue(value);
    if (value.isConstant()) constant.value = value.value;
    constant.isCondition = value.isCondition;
  } catch (const InputError&) {
    constant.text.clear();  // `check` says what is wrong.
  }
  return constant;
}

Part::Kind partKindOf(const Component& component) {
  switch (component.kind) {
    case Component::Kind::Channel: return Part::Kind::Channel;
    case Component::Kind::Node:
    case Component::Kind::Router: return Part::Kind::Node;
    case Component::Kind::Writer: return Part::Kind::Writer;
    case Component::Kind::Reader: return Part::Kind::Reader;
  }
  SREO_UNREACHABLE();
}

std::vector<Part> partsOf(const Circuit& circuit) {
  std::vector<Part> parts;
  for (ScopeId id : circuit.scopes.ids()) {
    const Scope& scope = circuit.scopes[id];
    parts.push_back({.id = pictureId(id),
                     .parent = scope.parent.valid() ? pictureId(scope.parent) : "",
                     .kind = Part::Kind::Connector,
                     .name = scope.parent.valid() ? circuit.path(scope.parent, scope.name) : scope.name,
                     .named = circuit.named(id),
                     .place = placeOf(scope.span)});
  }
  for (ComponentId id : circuit.components.ids()) {
    const Component& component = circuit.components[id];
    parts.push_back({.id = pictureId(id),
                     .parent = pictureId(component.scope),
                     .kind = partKindOf(component),
                     .name = circuit.name(id),
                     .named = circuit.named(component.scope) && (component.labelled || !component.type),
                     .place = placeOf(component.span)});
    for (VariableId variable : component.variables) parts.back().variables.push_back(variableOf(circuit, variable));
  }
  return parts;
}

}  // namespace

Variable variableOf(const Circuit& circuit, VariableId id) {
  return {circuit.name(id), circuit.variable(id).low, circuit.variable(id).high};
}

Outline Project::outline() const {
  return inPublic([&] {
    const Workspace& workspace = data_->workspace;
    const Program& program = workspace.program();
    Outline outline;
    for (const auto& document : program.documents()) {
      const Source& source = *document->source;
      if (source.origin() != Source::Origin::Library && !data_->onlyStates)
        outline.sources.push_back({source.name(), source.text()});
    }
    Evaluator evaluator(program, workspace.overrides());
    llvm::StringSet<> seen;
    for (Definition definition : Program::definitions(program.root(), Namespace::Values)) {
      if (!definition.module->isLibrary && seen.insert(definition.item->name.text).second)
        outline.constants.push_back(constantOf(definition, workspace, evaluator));
    }
    for (const ast::Item* item : program.root().items) {
      if (item->kind == ast::Item::Kind::Deployment) outline.deployments.push_back(item->name.text);
    }
    return outline;
  });
}

Parts Project::parts(const std::string& model, const Control& control) const {
  return inPublic([&] {
    Model found = data_->workspace.model(model, Call(control).budget);
    return Parts{found.name, found.circuit() != nullptr ? partsOf(*found.circuit()) : std::vector<Part>()};
  });
}

}  // namespace sreo::api
