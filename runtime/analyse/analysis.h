// Exact answers to queries about a deployment.
#pragma once

#include <memory>

#include "runtime/analyse/answer.h"
#include "runtime/reduce/reduction.h"

namespace sreo {

struct AnalysisOptions {
  bool bounds = false;
  bool certify = false;
  Method method = Method::Automatic;
  /// Use slicing, independence, symmetry and late draws.
  bool reduce = true;

  [[nodiscard]] Reduction::Allowed reductions() const {
    return {.slicing = reduce,
            .splitting = reduce,
            .symmetry = reduce,
            .averaging = !bounds,
            .lateDraws = reduce && !bounds};
  }
};

/// What is asked about a circuit, and the smaller problems that it comes down to. It holds no states.
struct Inquiry {
  /// The queries are from `withMeasures`. The circuit must outlive it.
  Inquiry(const Circuit& circuit, std::vector<Query> queries, Reduction::Allowed allowed)
      : set(std::move(queries)), reduction(circuit, set.atoms.asQueries(), allowed) {}

  QuerySet set;
  Reduction reduction;
};

struct Answered {
  /// By query that was asked.
  std::vector<Answer> answers;
  /// How many closed classes the chain has; 1 if no query is about the long run.
  size_t closedClasses = 1;
};

/// The timed chain of each part of an inquiry. Safe on several threads at once.
class Analysis {
 public:
  Analysis(std::shared_ptr<const Inquiry> inquiry, const Budget& budget);
  /// If a slice can deadlock, only the rest can tell whether the whole does, so then nothing is sliced. Nor does
  /// any draw wait then, so that the run to the deadlock is one of the model itself.
  static Analysis of(const Circuit& circuit, const std::vector<Query>& queries, AnalysisOptions options,
                     const Budget& budget);

  /// Each answer is right to `promisedError`, or it throws `LimitError`.
  [[nodiscard]] Answered answer(AnalysisOptions options, const Budget& budget) const;

  /// The same with less memory, for a caller that has it to itself.
  [[nodiscard]] Answered answerAlone(AnalysisOptions options, const Budget& budget);

  /// Whether these chains do for another inquiry too, with its rates.
  [[nodiscard]] bool serves(const Inquiry& other) const;
  /// Answers such an inquiry. `warm` keeps, by part, where the last solve ended.
  [[nodiscard]] Answered answerFor(const Inquiry& other, AnalysisOptions options, std::vector<WarmStart>& warm,
                                   const Budget& budget) const;
  /// The value of one query if the events of one part had other rates.
  [[nodiscard]] double valueWith(size_t query, size_t part, std::vector<double> rates, const Budget& budget) const;

  [[nodiscard]] const Inquiry& inquiry() const { return *inquiry_; }
  [[nodiscard]] const TimedChain& chain(size_t part) const { return chains_[part]; }
  /// Over all parts; the second with the chains of the journeys.
  [[nodiscard]] size_t states() const;
  [[nodiscard]] size_t transitions() const;
  /// Whether it can reach a state in which nothing more happens in any part.
  [[nodiscard]] bool canDeadlock() const;
  /// A shortest way there, a line for each event and step, and then the state.
  [[nodiscard]] std::vector<std::string> deadlockTrace() const;
  /// Whether any steps compete whose order changes the state or a count.
  [[nodiscard]] bool hasChoice() const;
  /// The steps of a choice that can change an answer; empty if there is none.
  [[nodiscard]] std::vector<std::string> competingSteps() const;

 private:
  /// One way to solve the chains.
  struct Task {
    const Inquiry& inquiry;
    /// The queries to work out.
    llvm::ArrayRef<size_t> order;
    /// By part and event.
    std::vector<std::vector<double>> rates;
    AnalysisOptions options = {};
    std::vector<WarmStart>* warm = nullptr;
    /// The chains, if no other thread uses them.
    std::vector<TimedChain>* unshared = nullptr;
    /// As in `Precision`.
    bool optional = false;
  };

  [[nodiscard]] Answered solve(const Task& task, const Budget& budget) const;
  /// Solves again if a difference has lost digits that a finer tolerance can give it back.
  void sharpen(Task task, double tolerance, Combined& combined, const Budget& budget) const;
  [[nodiscard]] AtomValues atomValues(const Task& task, double tolerance, const Budget& budget) const;
  [[nodiscard]] std::vector<Range> atomExtremes(const Task& task, llvm::ArrayRef<Quantity> uniform,
                                                const Budget& budget) const;
  /// The steps of a choice in one part that can change an answer.
  [[nodiscard]] llvm::ArrayRef<RuleSet> choiceIn(size_t part) const;

  std::shared_ptr<const Inquiry> inquiry_;
  /// By part: the rules whose firings its chain counts.
  std::vector<std::vector<Counter>> counted_;
  std::vector<TimedChain> chains_;
  /// By part, and then as its journeys.
  std::vector<std::vector<JourneyChain>> journeys_;
};

}  // namespace sreo
