#include "runtime/serve/shelf.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include <llvm/ADT/StringExtras.h>
#include <llvm/Support/SHA256.h>
#include <sreo/api.h>

#include "compiler/diagnostics/decode.h"
#include "compiler/diagnostics/diagnostic.h"
#include "compiler/diagnostics/limits.h"
#include "runtime/serve/embedded.h"
#include "runtime/support/output_file.h"

namespace sreo::serve {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view byteOrderMark = "\xEF\xBB\xBF";

// Empty if the system cannot tell where the path leads.
fs::path resolvedPath(const fs::path& path) {
  std::error_code error;
  return fs::weakly_canonical(fs::absolute(path, error), error);
}

// At most one byte past the limit, which is enough for it to be refused. None if there is no such file.
std::optional<std::string> bytesOf(const std::string& path) {
  std::error_code error;
  if (!fs::exists(path, error) && !error) return std::nullopt;
  std::ifstream in;
  if (fs::is_regular_file(path, error)) in.open(path, std::ios::binary);
  if (!in.is_open()) fail(Problem::CannotRead, {}, "cannot read '" + path + "'");
  std::string bytes(limits::fileBytes + 1, '\0');
  bytes.resize(static_cast<size_t>(in.read(bytes.data(), std::ssize(bytes)).gcount()));
  return bytes;
}

std::string revisionOf(const std::optional<std::string>& bytes) {
  return bytes ? llvm::toHex(llvm::SHA256::hash(llvm::arrayRefFromStringRef(*bytes)), true) : "gone";
}

// UTF-8, with the mark and the line ends that the file had.
std::string encodedLike(std::string_view text, std::string_view old) {
  std::string bytes(old.starts_with(byteOrderMark) ? byteOrderMark : "");
  // In UTF-16 a zero byte parts the two.
  bool crlf =
      old.find("\r\n") != std::string_view::npos || old.find(std::string_view("\r\0\n", 3)) != std::string_view::npos;
  for (char c : decodeText(text)) bytes += crlf && c == '\n' ? "\r\n" : std::string(1, c);
  return bytes;
}

// The comment at the top, up to its first blank line or transcript.
std::string summaryIn(llvm::StringRef text) {
  std::vector<llvm::StringRef> lines;
  for (llvm::StringRef line : llvm::split(text, '\n')) {
    if (!line.consume_front("// ") || line.find('$') == 0) break;
    lines.push_back(line);
  }
  return llvm::join(lines, " ");
}

}  // namespace

Shelf::Shelf(std::string file, const std::vector<std::string>& trusted) : file_(std::move(file)) {
  if (file_.empty()) {
    unpackExamples();
    return;
  }
  std::error_code ignored;
  if (api::isStateFile(file_) || fs::is_other(file_, ignored))
    fail(Problem::Usage, {}, "the workbench edits a .sreo file, which '" + file_ + "' is not");
  for (const std::string& path : api::filesNamedBy(file_)) named_.insert(resolvedPath(path));
  for (const std::string& path : trusted) named_.insert(resolvedPath(path));
  folder_ = fs::canonical(fs::absolute(file_).parent_path());
}

void Shelf::unpackExamples() {
  std::error_code error;
  std::string pattern = (fs::temp_directory_path(error) / "sreo-examples-XXXXXX").string();
  if (error || mkdtemp(pattern.data()) == nullptr)
    fail(Problem::Usage, {}, "cannot make a temporary folder for the examples");
  folder_ = fs::canonical(pattern);
  fs::current_path(folder_);
  for (const EmbeddedFile& example : exampleFiles()) {
    fs::create_directories((folder_ / example.name).parent_path(), error);
    api::writeFile(std::string(example.name), [&](std::ostream& out) { out << example.text; });
    if (example.name.ends_with(".sreo")) examples_.push_back({std::string(example.name), summaryIn(example.text)});
  }
  std::stable_partition(examples_.begin(), examples_.end(),
                        [](const Example& one) { return one.name.find('/') == std::string::npos; });
}

Shelf::~Shelf() {
  std::error_code ignored;
  if (file_.empty()) fs::remove_all(folder_, ignored);
}

bool Shelf::holds(const std::string& name) const {
  return file_.empty() ? std::ranges::count(examples_, name, &Example::name) > 0 : name == file_;
}

std::string Shelf::keyOf(const std::string& name) const {
  return file_.empty() ? "example:" + name : resolvedPath(name).string();
}

FileGuard Shelf::guard() const {
  return [this](const std::string& path) -> std::string {
    fs::path target = resolvedPath(path);
    // The system would end a name at a zero byte. Past a folder that is missing, `..` may have hidden a link.
    bool known = !target.empty() && path.find('\0') == std::string::npos && resolvedPath(target) == target;
    bool inside = std::ranges::mismatch(folder_, target).in1 == folder_.end();
    if (known && (inside || named_.contains(target))) return "";
    return "it lies outside the folder of the design, which is all that the workbench may read";
  };
}

Shelf::OnDisk Shelf::read(const std::string& name) {
  std::optional<std::string> bytes = bytesOf(name);
  OnDisk now{std::nullopt, revisionOf(bytes)};
  if (!bytes) return now;
  std::string why;
  now.text = decodeWithin(*bytes, limits::fileBytes, why);
  if (!now.text) fail(Problem::CannotRead, {}, "cannot read '" + name + "': " + why);
  return now;
}

std::optional<std::string> Shelf::save(const std::string& text, const std::string& revision) {
  struct Changed {};
  std::scoped_lock lock(saving_);
  std::string bytes = encodedLike(text, bytesOf(file_).value_or(""));
  if (bytes.size() > limits::fileBytes) fail(Problem::Limit, {}, "the text is larger than a .sreo file may be");
  try {
    auto refuseIfChanged = [&] {
      if (revisionOf(bytesOf(file_)) != revision) throw Changed();
    };
    replaceFile(
        file_, [&](std::ostream& out) { out << bytes; }, refuseIfChanged);
  } catch (const Changed&) {
    return std::nullopt;
  }
  return revisionOf(bytes);
}

}  // namespace sreo::serve
