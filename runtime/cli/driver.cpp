#include "runtime/cli/driver.h"

#include <ostream>

#include "editors/lsp/server.h"
#include "runtime/cli/context.h"
#include "runtime/cli/manual.h"

namespace sreo {

int runDriver(std::vector<std::string> arguments, Console& console) {
  Options options;
  if (auto status = parseArguments(std::move(arguments), false, options, console)) return *status;
  if (options.command == "lsp") return runLanguageServer(console.in, console.out);
  Context context(options, console);
  return context.guarded([&] {
    Status status = Done;
    if (options.command == "manual") {
      console.out << manual(options.format);
    } else if (options.command == "check") {
      status = runCheck(context);
    } else if (options.command == "fmt") {
      status = runFormat(context);
    } else if (options.command == "import") {
      status = runImport(context);
    } else if (options.command == "serve") {
      status = runServe(context);
    } else if (options.command == "repl") {
      status = runRepl(context);
    } else {
      status = runOnModel(context, api::Project::load(options.file, {.definitions = options.definitions}));
    }
    if (!console.out.flush()) fail(Problem::Usage, {}, "cannot write to standard output");
    return status;
  });
}

}  // namespace sreo
