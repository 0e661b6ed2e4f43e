// How a command ends: its verdict, its status and its JSON.
#pragma once

#include "runtime/cli/context.h"
#include "runtime/present/json.h"

namespace sreo {

/// Points at each `require` that fails.
Status judge(Context& context, const api::Report& report);

/// Says that a simulation fell short, if `shortfall` is not empty, and gives the status to end with.
Status unlessShort(Context& context, const std::string& shortfall, Status status);

/// Adds "seconds" under `--json --timings`.
Json withTimings(const Context& context, Json json);
/// The same, to standard output.
void printJson(Context& context, Json json);

}  // namespace sreo
