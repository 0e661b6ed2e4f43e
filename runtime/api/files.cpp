// Formatting, importing and writing files.
#include <algorithm>
#include <filesystem>

#include "compiler/diagnostics/decode.h"
#include "compiler/diagnostics/limits.h"
#include "compiler/import/import.h"
#include "compiler/lower/library.h"
#include "compiler/syntax/format.h"
#include "runtime/api/call.h"
#include "runtime/read/imc_file.h"
#include "runtime/support/output_file.h"

namespace sreo::api {
namespace {

Formatted formatDecoded(const std::optional<std::string>& text, const std::string& name, const std::string& why) {
  if (!text) fail(Problem::CannotRead, {}, "cannot read '" + name + "': " + why);
  auto source = std::make_shared<const Source>(name, *text, Source::Origin::File);
  Formatted result{.text = formatSource(*source)};
  if (result.text != *text)
    result.firstChange =
        source->line(static_cast<uint32_t>(std::ranges::mismatch(*text, result.text).in1 - text->begin()));
  return result;
}

}  // namespace

Formatted formatText(const std::string& bytes, const std::string& name) {
  return inPublic([&] {
    std::string why;
    std::optional<std::string> text = decodeWithin(bytes, limits::fileBytes, why);
    return formatDecoded(text, name, why);
  });
}

Formatted formatFile(const std::string& path) {
  return inPublic([&] {
    std::string why;
    std::optional<std::string> text = readFromDisk(path, why);
    return formatDecoded(text, path, why);
  });
}

ImportResult importFile(const std::string& path, const std::vector<std::string>& folders) {
  return inPublic([&] {
    Imported imported = sreo::importFile(path, folders);
    ImportResult result{std::move(imported.text), messagesOf(imported.warnings), {}};
    for (const auto& source : imported.sources) {
      if (source->origin() == Source::Origin::File) result.inputs.push_back(source->name());
    }
    return result;
  });
}

bool isStateFile(const std::string& path) { return isImcFile(path); }

std::vector<std::string> filesNamedBy(const std::string& path) {
  return inPublic([&] {
    std::string why;
    std::optional<std::string> text = readFromDisk(path, why);
    if (!text) fail(Problem::CannotRead, {}, "cannot read '" + path + "': " + why);
    Diagnostics ignored;
    return Workspace({parseDocument(path, std::move(*text), Source::Origin::File, ignored)}, ignored).inputFiles();
  });
}

std::vector<std::string> standardLibrary() {
  std::vector<std::string> names;
  for (const LibraryFile& file : libraryFiles()) names.emplace_back(file.name);
  return names;
}

void checkOutput(const std::string& path, const std::vector<std::string>& inputs) {
  inPublic([&] {
    std::error_code absent;
    auto isIt = [&](const std::string& input) { return std::filesystem::equivalent(path, input, absent); };
    if (std::filesystem::is_regular_file(path, absent) && std::ranges::any_of(inputs, isIt))
      fail(Problem::Usage, {},
           "'" + path + "' is " + (isIt(inputs.front()) ? "the" : "an") + " input; write to another file");
    checkWritable(path);
  });
}

void writeFile(const std::string& path, const Writer& write) {
  inPublic([&] { replaceFile(path, write); });
}

}  // namespace sreo::api
