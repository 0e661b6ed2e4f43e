#include "runtime/cli/conclude.h"

namespace sreo {

Status judge(Context& context, const api::Report& report) {
  context.report(report.warnings);
  context.report(report.unmet);
  return report.unmet.empty() ? Done : Unmet;
}

Status unlessShort(Context& context, const std::string& shortfall, Status status) {
  if (shortfall.empty()) return status;
  context.report(Diagnostic(Problem::Limit, {}, shortfall)
                     .note({}, "give it more --time, or ask for less with --precision or -q"));
  return LimitReached;
}

Json withTimings(const Context& context, Json json) {
  Json seconds;
  for (const auto& [stage, time] : context.timings()) seconds.set(stage, time);
  if (context.options.timings && context.options.json) json.set("seconds", seconds);
  return json;
}

void printJson(Context& context, Json json) { context.out() << withTimings(context, std::move(json)).text(); }

}  // namespace sreo
