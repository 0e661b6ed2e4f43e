// The sreo library: all that the commands and the prompt do, with results as data. It needs C++17.
//
//     sreo::api::Project project = sreo::api::Project::load("queue.sreo");
//     sreo::api::AnalysisRequest request;
//     request.queries = {"throughput(a)"};
//     double value = project.analyse(request).measures[0].value;
//
// Every function throws only `Failure`, and what a callback of the caller's throws.
#pragma once

#include "sreo/control.h"
#include "sreo/files.h"
#include "sreo/outline.h"
#include "sreo/project.h"
#include "sreo/requests.h"
#include "sreo/results.h"
#include "sreo/session.h"
#include "sreo/walk.h"
