// `serve`.
#include <ostream>

#include "runtime/cli/context.h"
#include "runtime/serve/workbench.h"

namespace sreo {

Status runServe([[maybe_unused]] Context& context) {
#ifdef SREO_HAS_SERVER
  const Options& options = context.options;
  serve::Settings settings{.file = options.file,
                           .model = options.model(),
                           .definitions = options.definitions,
                           .port = options.port,
                           .limits = context.control.limits,
                           .log = context.control.log};
  auto listening = [&](const std::string& address) {
    context.out() << "The workbench is at " << address << "\n" << std::flush;
    if (context.console.interactive) context.err() << "Ctrl-C stops it.\n";
  };
  serve::runWorkbench(settings, listening, *context.console.interrupted);
  return Done;
#else
  fail(
      Diagnostic(Problem::Usage, {}, "this sreo was built without the workbench, which needs CivetWeb, Node.js and npm")
          .note({},
                "install libcivetweb-dev, nodejs and npm, and build again; in a clone, './dev run serve' does both"));
#endif
}

}  // namespace sreo
