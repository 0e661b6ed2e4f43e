// `check`, `fmt` and `import`.
#include <algorithm>

#include "compiler/diagnostics/limits.h"
#include "runtime/cli/conclude.h"

namespace sreo {
namespace {

Json placed(const api::Place& place, const std::string& message) {
  Json json;
  if (place.line > 0) json.set("file", place.file).set("line", place.line).set("column", place.column);
  return json.set("message", message);
}

Status conclude(Context& context, const std::vector<api::Message>& messages) {
  context.report(messages);
  bool clean = std::ranges::all_of(messages, &api::Message::isWarning);
  std::vector<Json> all;
  for (const api::Message& message : messages) {
    std::vector<Json> notes;
    for (const api::Message::Note& note : message.notes) notes.push_back(placed(note.place, note.text));
    all.push_back(placed(message.place, message.text)
                      .set("severity", message.isWarning ? "warning" : "error")
                      .set("kind", message.kind)
                      .set("notes", notes));
  }
  if (context.options.json) printJson(context, Json().set("ok", clean).set("diagnostics", all));
  return clean ? Done : BadInput;
}

// One byte more than the limit is enough for it to be refused.
std::string readInput(std::istream& in) {
  std::string bytes(limits::fileBytes + 1, '\0');
  bytes.resize(static_cast<size_t>(in.read(bytes.data(), std::ssize(bytes)).gcount()));
  return bytes;
}

Status formatOne(Context& context, const std::string& path) {
  std::string name = path == "-" ? "<stdin>" : path;
  api::Formatted formatted = path == "-" ? api::formatText(readInput(context.console.in), name) : api::formatFile(path);
  if (context.options.check) {
    if (formatted.firstChange) context.err() << name << ":" << *formatted.firstChange << ": not formatted\n";
    return formatted.firstChange ? Unmet : Done;
  }
  if (!context.options.inPlace || path == "-") {
    context.out() << formatted.text;
  } else if (formatted.firstChange) {
    context.write(path, [&](std::ostream& out) { out << formatted.text; });
  }
  return Done;
}

}  // namespace

Status runCheck(Context& context) {
  const Options& options = context.options;
  try {
    return conclude(context,
                    api::Project::load(options.file, {.definitions = options.definitions}).check(context.control));
  } catch (const api::Failure& failure) {
    if (failure.cause() != api::Failure::Cause::BadInput) throw;
    return conclude(context, failure.messages());
  }
}

Status runFormat(Context& context) {
  Status worst = Done;
  for (const std::string& path : context.options.files)
    worst = std::max(worst, context.guarded([&] { return formatOne(context, path); }));
  return worst;
}

Status runImport(Context& context) {
  context.checkOutputs({context.options.file});
  api::ImportResult imported = api::importFile(context.options.file, context.options.searchPaths);
  context.checkOutputs(imported.inputs);
  context.report(imported.warnings);
  context.emit([&](std::ostream& out) { out << imported.text; });
  return Done;
}

}  // namespace sreo
