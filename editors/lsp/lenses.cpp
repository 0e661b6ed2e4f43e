#include "editors/lsp/lenses.h"

#include <algorithm>
#include <cmath>

#include <llvm/ADT/StringExtras.h>
#include <spdlog/fmt/fmt.h>

#include "runtime/analyse/analysis.h"

namespace sreo::lsp {
namespace {

using Clock = std::chrono::steady_clock;

// docs/editors.md states these figures.
constexpr std::chrono::milliseconds typingPause{300};
constexpr std::chrono::seconds mostTime{10};
constexpr size_t mostStates = 1'000'000;
constexpr size_t mostMemory = size_t{2} << 30U;
constexpr size_t mostShown = 8;

std::string showAnswer(const Query& query, const Answer& answer) {
  if (query.term.isCondition) return answer.holds() ? "true" : "false";
  auto [value, lower, upper] = answer.estimate;
  if (std::isnan(value)) return "undefined";
  // Five digits are within the precision of an analysis, except in a difference of nearly equal terms.
  double error = std::max(upper - value, value - lower);
  if (error > 5e-6 * std::abs(value)) return fmt::format("{:.5g} ± {:.2g}", value + 0.0, error);
  return fmt::format("{:.5g}", value + 0.0);
}

void addAnswers(const Design& design, const std::vector<Answer>& answers, std::vector<std::string>& parts) {
  size_t measures = design.measures.size();
  size_t failed = 0;
  for (size_t i = 0; i < design.requirements.size(); ++i) {
    if (!answers[measures + i].holds() && ++failed <= mostShown)
      parts.push_back("fails: " + design.requirements[i].text);
  }
  if (failed > mostShown) parts.push_back(fmt::format("{} more fail", failed - mostShown));
  for (size_t i = 0; i < std::min(measures, mostShown); ++i) {
    parts.push_back(design.measures[i].text + " = " + showAnswer(design.measures[i], answers[i]));
  }
  if (measures > mostShown) parts.push_back(counted(measures - mostShown, "more measure"));
  if (failed == 0 && !design.requirements.empty()) parts.emplace_back("requirements hold");
}

std::string summarise(const Snapshot& snapshot, const ast::Item& deployment, const std::atomic<bool>& cancelled) {
  Budget budget;
  budget.maxStates = mostStates;
  budget.maxMemory = std::min(budget.maxMemory, mostMemory);
  budget.threads = 1;
  budget.cancelled = &cancelled;
  budget.deadline = Clock::now() + mostTime;
  std::vector<std::string> parts;
  try {
    Evaluator evaluator(snapshot.program(), snapshot.workspace.overrides());
    Design design = lowerDesign(evaluator, {deployment.name, {}, {}, {}}, {&deployment, &snapshot.program().root()},
                                {&evaluator.program().root(), {}});
    budget.checkInterrupt();
    Generator generator(design.circuit);
    std::vector<Query> queries = design.measures;
    queries.insert(queries.end(), design.requirements.begin(), design.requirements.end());
    Analysis analysis(generator, queries, budget);
    size_t states = analysis.chain().states.size();
    parts.push_back(fmt::format("{} state{} (timed)", withCommas(states), states == 1 ? "" : "s"));
    if (analysis.chain().deadlock() != noState) parts.emplace_back("can deadlock");
    if (!queries.empty()) {
      addAnswers(design, analysis.answer(AnalysisOptions()), parts);
      if (!analysis.chain().choice.empty()) parts.emplace_back("competing steps taken as equally likely");
    }
  } catch (const std::exception& error) {
    parts.push_back(fmt::format("not analysed: {}", error.what()));
  }
  // A requirement or a message may span lines.
  std::string title = llvm::join(parts, " · ");
  llvm::SmallVector<llvm::StringRef, 16> words;
  llvm::SplitString(title, words);
  return llvm::join(words, " ");
}

}  // namespace

LensWorker::LensWorker(std::function<void()> changed) : changed_(std::move(changed)), thread_([this] { work(); }) {}

LensWorker::~LensWorker() {
  {
    std::lock_guard lock(mutex_);
    stopping_ = true;
    for (auto& entry : jobs_) entry.second->cancelled = true;
  }
  wake_.notify_one();
  thread_.join();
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
    all.push_back({job.snapshot->root().lines.range(keyword), std::move(title)});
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
      std::string title = summarise(*job->snapshot, deployment, job->cancelled);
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
