// A sweep as a table, and as CSV.
#pragma once

#include "runtime/present/result_text.h"

namespace sreo {

/// Whether it looks for one point.
bool seeks(const api::SweepRequest& request);

TextTable tableOf(const api::SweepResult& sweep);
/// The point that was found and what that rests on, in lines; empty if none was.
std::string foundText(const api::SweepResult& sweep);
std::vector<std::string> caveatsOf(const api::SweepResult& sweep);

/// All of those, as the command prints them.
std::string sweepTable(const api::SweepResult& sweep);
std::string sweepCsv(const api::SweepResult& sweep, const api::SweepRequest& request);

}  // namespace sreo
