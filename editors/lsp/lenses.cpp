#include "editors/lsp/lenses.h"

#include <algorithm>
#include <cmath>
#include <system_error>

#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>
#include <sreo/api.h>

namespace sreo::lsp {
namespace {

using Clock = std::chrono::steady_clock;

// docs/editors.md states these figures.
constexpr std::chrono::milliseconds typingPause{300};
constexpr double mostSeconds = 10;
constexpr size_t mostStates = 1'000'000;
constexpr size_t mostMemory = size_t{2} << 30U;
constexpr size_t mostShown = 8;
constexpr size_t approximatingStages = 8;

std::string briefly(const api::Figure& figure) {
  if (figure.truth || std::isnan(figure.value)) return figure.text();
  if (figure.approximate) return fmt::format("{:.3g}", figure.value + 0.0);
  // Five digits are within the precision of an analysis, except in a difference of nearly equal terms.
  constexpr double fifthDigit = 5e-6;
  if (figure.error() > fifthDigit * std::abs(figure.value))
    return fmt::format("{:.5g} ± {:.2g}", figure.value + 0.0, figure.error());
  return fmt::format("{:.5g}", figure.value + 0.0);
}

std::vector<std::string> lensParts(const api::AnalysisResult& result) {
  std::vector<std::string> parts{
      fmt::format("{} state{} (timed)", withCommas(result.states), result.states == 1 ? "" : "s")};
  if (result.approximate)
    parts.push_back(fmt::format("approximate, with up to {} stages to a delay", approximatingStages));
  if (result.deadlock) parts.emplace_back("can deadlock");
  size_t failed = 0;
  for (const api::Figure& requirement : result.requirements) {
    if (!requirement.truth.value().holds && ++failed <= mostShown) parts.push_back("fails: " + requirement.query);
  }
  if (failed > mostShown) parts.push_back(fmt::format("{} more fail", failed - mostShown));
  size_t measures = result.measures.size();
  for (size_t i = 0; i < std::min(measures, mostShown); ++i)
    parts.push_back(result.measures[i].query + (result.approximate ? " ≈ " : " = ") + briefly(result.measures[i]));
  if (measures > mostShown) parts.push_back(counted(measures - mostShown, "more measure"));
  if (failed == 0 && !result.requirements.empty()) parts.emplace_back("requirements hold");
  if (!result.competingSteps.empty() && measures + result.requirements.size() > 0)
    parts.emplace_back("competing steps taken as equally likely");
  if (result.estimatedError) parts.emplace_back("an error is estimated, not bounded");
  return parts;
}

// The buffer with its imports as the editor has them, saved or not.
api::Project projectOf(const Snapshot& snapshot) {
  auto read = [&](const std::string& path, std::string& /*why*/) -> std::optional<std::string> {
    for (const auto& document : snapshot.program().documents()) {
      if (document->source->name() == path) return document->source->text();
    }
    return std::nullopt;
  };
  const Source& source = *snapshot.document->source;
  return api::Project::parse(source.text(), source.name(), {.reader = read}).approximating(approximatingStages);
}

std::string summarise(const Snapshot& snapshot, std::optional<api::Project>& project, const ast::Item& deployment,
                      const std::atomic<bool>& cancelled) {
  api::Control control{
      .limits = {.maxStates = mostStates, .maxMemory = std::min(Budget::availableMemory(), mostMemory), .threads = 1},
      .seconds = mostSeconds,
      .cancel = &cancelled};
  std::vector<std::string> parts;
  try {
    if (!project) project = projectOf(snapshot);
    parts = lensParts(
        project->analyse({.model = deployment.name.text, .scope = api::AnalysisRequest::Scope::Measures}, control));
  } catch (const api::Failure& failure) {
    parts = {"not analysed: " + failure.brief()};
  }
  // A requirement or a message may span lines.
  std::string title = llvm::join(parts, " · ");
  llvm::SmallVector<llvm::StringRef, 16> words;
  llvm::SplitString(title, words);
  return llvm::join(words, " ");
}

}  // namespace

LensWorker::LensWorker(std::function<void()> changed) : changed_(std::move(changed)) {}

LensWorker::~LensWorker() {
  {
    std::lock_guard lock(mutex_);
    stopping_ = true;
    for (auto& entry : jobs_) entry.second->cancelled = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

bool LensWorker::schedule(const std::shared_ptr<const Snapshot>& snapshot) {
  std::lock_guard lock(mutex_);
  std::shared_ptr<Job>& job = jobs_[snapshot->root().uri];
  if (job && job->snapshot == snapshot) return false;
  if (job) job->cancelled = true;
  job = std::make_shared<Job>();
  job->snapshot = snapshot;
  job->due = Clock::now() + typingPause;
  for (const ast::Item* item : snapshot->program().root().items) {
    if (item->kind == ast::Item::Kind::Deployment) job->deployments.push_back(item);
  }
  // The lenses stay, so that the text does not jump while it is half typed.
  if (!snapshot->resolved) job->titles.assign(job->deployments.size(), "not analysed: there are errors");
  try {
    if (!thread_.joinable()) thread_ = std::thread([this] { work(); });
  } catch (const std::system_error&) {
    job->titles.assign(job->deployments.size(), "not analysed: the system allows no more threads");
  }
  wake_.notify_one();
  return true;
}

void LensWorker::cancel(const std::string& uri) {
  std::lock_guard lock(mutex_);
  if (auto removed = jobs_.extract(uri)) removed.mapped()->cancelled = true;
}

std::vector<Lens> LensWorker::lenses(const std::string& uri) {
  std::lock_guard lock(mutex_);
  std::vector<Lens> all;
  auto found = jobs_.find(uri);
  if (found == jobs_.end()) return all;
  const Job& job = *found->second;
  for (size_t i = 0; i < job.deployments.size(); ++i) {
    Span keyword = job.deployments[i]->span;
    keyword.end = keyword.begin + static_cast<uint32_t>(std::string_view("deploy").size());
    std::string title = i < job.titles.size() ? job.titles[i] : std::string("analysing…");
    all.push_back({.range = job.snapshot->root().lines.range(keyword),
                   .title = std::move(title),
                   .pending = i >= job.titles.size()});
  }
  return all;
}

void LensWorker::work() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    // The latest edit comes first: that is the file on the screen.
    std::shared_ptr<Job> job;
    for (const auto& [uri, other] : jobs_) {
      if (other->titles.size() < other->deployments.size() && (!job || other->due > job->due)) job = other;
    }
    if (!job) {
      wake_.wait(lock);
    } else if (Clock::now() < job->due) {
      wake_.wait_until(lock, job->due);
    } else {
      const ast::Item& deployment = *job->deployments[job->titles.size()];
      lock.unlock();
      std::string title = summarise(*job->snapshot, job->project, deployment, job->cancelled);
      lock.lock();
      if (job->cancelled) continue;
      job->titles.push_back(std::move(title));
      lock.unlock();
      changed_();
      lock.lock();
    }
  }
}

}  // namespace sreo::lsp
