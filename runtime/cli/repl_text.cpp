#include "runtime/cli/repl_text.h"

#include <filesystem>

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>
#include <sreo/files.h>

#include "compiler/support/text.h"
#include "compiler/syntax/parse.h"

namespace sreo {
namespace {

using Role = ast::Token::Kind;

bool isNameByte(char c) { return llvm::isAlnum(c) || c == '_' || !llvm::isASCII(c); }

std::vector<std::string> paths(const std::string& typed) {
  namespace fs = std::filesystem;
  std::string folder = typed.substr(0, typed.find_last_of('/') + 1);
  std::vector<std::string> found;
  std::error_code error;
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    std::string name = entry->path().filename().string();
    std::error_code unknown;
    if (!name.starts_with('.')) found.push_back(folder + name + (entry->is_directory(unknown) ? "/" : ""));
  }
  return found;
}

}  // namespace

Entry classifyEntry(std::string& text) {
  Source source("", text, Source::Origin::Typed);
  std::vector<ast::Token> tokens = tokenise(source);
  std::string_view tail = tokens.empty() ? "" : tokens.back().span.text();
  if (tail.starts_with("/*") && (tail.size() < 4 || !tail.ends_with("*/"))) return Entry::Unfinished;
  std::erase_if(tokens, [](const ast::Token& token) { return token.kind == Role::Comment; });
  if (tokens.empty()) return tail.starts_with("///") ? Entry::Unfinished : Entry::Blank;
  int depth = 0;
  for (const ast::Token& token : tokens) {
    if (token.kind != Role::Symbol) continue;
    char symbol = token.span.text()[0];
    depth += symbol == '(' || symbol == '[' || symbol == '{'   ? 1
             : symbol == ')' || symbol == ']' || symbol == '}' ? -1
                                                               : 0;
  }
  std::string_view first = tokens.front().span.text();
  std::string_view last = tokens.back().span.text();
  bool hasBody = first == "connector" || first == "channel" ||
                 (first == "deploy" && (tokens.size() == 1 || tokens[1].span.text() != "("));
  bool isStatement = first == "const" || first == "let" || first == "import";
  // An empty line ends what is left open, so that a slip cannot swallow the entries after it. A body may have empty
  // lines.
  bool givenUp = text.ends_with("\n\n") && (!hasBody || depth <= 0 || text.ends_with("\n\n\n\n"));
  bool dangles = tokens.size() > 1 && tokens.back().kind == Role::Symbol &&
                 last.find_first_of("+-*/%&|=,@?:") != std::string_view::npos;
  bool closed = last == "}" && std::ranges::count(text, '{') <= std::ranges::count(text, '}');
  if (!givenUp && !closed && depth >= 0 && (depth > 0 || dangles || (hasBody && last != ";"))) {
    if (hasBody || last != ";") return Entry::Unfinished;
  }
  if (isStatement && last != ";" && last != "}") text.insert(tokens.back().span.end, ";");
  return hasBody || isStatement ? Entry::Definition : Entry::Expression;
}

std::string hintFor(const std::string& text) {
  Source source("", text, Source::Origin::Typed);
  std::vector<ast::Token> tokens = tokenise(source);
  std::erase_if(tokens, [](const ast::Token& token) { return token.kind == Role::Comment; });
  if (tokens.empty()) return "";
  std::string first(tokens.front().span.text());
  std::string_view second = tokens.size() > 1 ? tokens[1].span.text() : "";
  if (first == "measure" || first == "require") {
    return fmt::format("a '{}' belongs inside a deployment; to see its {} now, type just the {}", first,
                       first == "measure" ? "value" : "verdict", first == "measure" ? "query" : "condition");
  }
  if (tokens.front().kind == Role::Name && second == "=")
    return fmt::format("to define it, write 'const {0} = ...' for a number, or 'let {0} = ...' for a model", first);
  bool standsAlone = tokens.size() == 1 || (second == "(" && tokens.size() == 3);
  if ((first == "exit" || first == "quit") && standsAlone) return "to leave, type :quit or Ctrl-D";
  if (first == "?" || (first == "help" && standsAlone)) return "for help, type :help";
  if (llvm::is_contained(promptCommands(), ":" + first) && (tokens.size() == 1 || tokens[1].kind != Role::Symbol))
    return fmt::format("a command starts with a colon: type :{}", llvm::StringRef(text).trim().str());
  return "";
}

std::optional<size_t> wholeNumber(llvm::StringRef text) {
  size_t value = 0;
  return text.trim().getAsInteger(10, value) ? std::nullopt : std::optional(value);
}

std::vector<std::string> splitCommand(std::string_view line) {
  std::vector<std::string> words;
  auto isFlag = [](std::string_view text) {
    return text.starts_with("--") || (text.size() > 1 && text[0] == '-' && llvm::StringRef("qDov").contains(text[1]));
  };
  for (size_t at = 0; (at = line.find_first_not_of(" \t", at)) != std::string_view::npos;) {
    if (size_t close = line.find(line[at], at + 1);
        (line[at] == '\'' || line[at] == '"') && close != std::string_view::npos) {
      words.emplace_back(line.substr(at + 1, close - at - 1));
      at = close + 1;
      continue;
    }
    bool isQuery =
        !words.empty() && (words.back() == "-q" || words.back() == "--query" || words.back() == "--bottleneck");
    size_t end = at;
    for (int brackets = 0, angles = 0; end < line.size(); ++end) {
      char c = line[end];
      brackets += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
      if (brackets == 0 && !isQuery) angles += c == '<' ? 1 : c == '>' ? -1 : 0;
      if (!llvm::isSpace(c) || brackets > 0 || angles > 0) continue;
      std::string_view rest = llvm::StringRef(line.substr(end)).ltrim();
      bool continues = isQuery
                           ? !isFlag(rest)
                           : rest.starts_with('@') || endsWith(llvm::StringRef(line.substr(at, end - at)).rtrim(), "@");
      if (rest.empty() || !continues) break;
    }
    words.emplace_back(line.substr(at, end - at));
    at = end;
  }
  return words;
}

LineEditor::Completions completeAtPrompt(const std::string& text,
                                         llvm::function_ref<std::vector<std::string>()> names) {
  llvm::StringRef line = llvm::StringRef(text).ltrim();
  size_t start = text.size();
  std::vector<std::string> words;
  size_t space = text.find_last_of(' ') + 1;
  llvm::StringRef before = llvm::StringRef(text).take_front(space).rtrim();
  if (std::ranges::count(text, '"') % 2 == 1) {
    start = text.find_last_of('"') + 1;
    words = paths(text.substr(start));
    llvm::append_range(words, api::standardLibrary());
  } else if (startsWith(line, ":") && !line.contains(' ')) {
    start = text.size() - line.size();
    words = promptCommands();
  } else if (endsWith(before, ":load") || endsWith(before, ":save") || endsWith(before, " -o") ||
             endsWith(before, " --plot")) {
    start = space;
    words = paths(text.substr(start));
  } else {
    while (start > 0 && (isNameByte(text[start - 1]) || llvm::StringRef(".[]").contains(text[start - 1]))) --start;
    while (start < text.size() && text[start] == '[') ++start;
    words = names();
  }
  std::erase_if(words,
                [&](const std::string& word) { return !word.starts_with(std::string_view(text).substr(start)); });
  return {std::move(words), text.size() - start};
}

std::vector<std::string> promptCommands() {
  return {":analyse", ":back",   ":build", ":draw", ":equiv",    ":export", ":help",  ":list", ":load", ":quit",
          ":reload",  ":report", ":save",  ":show", ":simulate", ":step",   ":sweep", ":use",  ":why"};
}

std::string promptHelp() {
  return R"(Type a definition, as in a file; a name can be defined again:
  connector Queue(in a, out b) { gate: lossy(a, m); buf: fifo<3>(m, b); }
  deploy Main = Queue { writer a @ 2; reader b @ 3; }
  let L = lossy(a, b) @ (5, 7)
a model, to see its size:
  compose(L, node([b], [c]) @ (11, 13), sync(c, d) @ 3)
or a query about the current deployment:
  throughput(gate.loss) / throughput(a)

The operators are product, synchronise, clean, compose, deploy, hide, minimise and classic.
MODEL may be left out for the current one. A command with flags lists them with --help.

  :load FILE, :reload     read a file's definitions; read all loaded files again
  :save FILE, :list       write all definitions to a file; list them
  :use MODEL              make a deployment the current one
  :show MODEL             states as (R, T, E, D, Q), and transitions    :show L --limit 200
  :draw MODEL -o FILE     the circuit, or with --states its states      :draw Main -o main.svg
  :report MODEL -o FILE   one HTML file to share                        :report Main -o main.html
  :analyse MODEL          the report, or queries                        :analyse Main -q mean(buf.count) --bounds
  :simulate, :sweep       as on the command line                        :sweep Main --over load=1..4
  :build, :export         as on the command line                        :build Main --minimise strong
  :equiv MODEL MODEL      bisimilar or not, and why not                 :equiv classic(Main) Main --branching
  :step MODEL             walk it by hand: a number chooses, :back [N] undoes, :step shows where you are
  :why PORT               what keeps a port from firing now
  :quit                   or Ctrl-D; Ctrl-C stops what is running, and loses nothing
)";
}

}  // namespace sreo
