#include "runtime/cli/driver.h"

#include <filesystem>
#include <ostream>

#include "editors/lsp/server.h"
#include "runtime/cli/context.h"
#include "runtime/cli/manual.h"

namespace sreo {
namespace {

void protectInput(const Options& options) {
  for (const std::string& output : {options.output, options.trace, options.plot}) {
    std::error_code absent;
    if (std::filesystem::is_regular_file(output, absent) && std::filesystem::equivalent(output, options.file, absent))
      fail(Problem::Usage, {}, "'" + output + "' is the input; write to another file");
  }
}

}  // namespace

int runDriver(std::vector<std::string> arguments, Console& console) {
  Options options;
  if (auto status = parseArguments(std::move(arguments), false, options, console)) return *status;
  if (options.command == "lsp") return runLanguageServer(console.in, console.out);
  Context context(options, console);
  return context.guarded([&] {
    protectInput(options);
    Status status = Done;
    if (options.command == "manual") {
      console.out << manual(options.format);
    } else if (options.command == "check") {
      status = runCheck(context);
    } else if (options.command == "fmt") {
      status = runFormat(context);
    } else if (options.command == "import") {
      status = runImport(context);
    } else if (options.command == "repl") {
      status = runRepl(context);
    } else {
      status = runOnModel(context, Workspace::open(options.file, options.definitions));
    }
    if (!console.out.flush()) fail(Problem::Usage, {}, "cannot write to standard output");
    return status;
  });
}

}  // namespace sreo
