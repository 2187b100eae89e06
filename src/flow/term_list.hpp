#pragma once

#include <memory>
#include <vector>

#include "flow/term.hpp"

namespace igrad {

/// What a caller wants of a stage. Each goal also needs the terms of the earlier goals.
enum class Goal { sigma, loads, rate, stabilised_result };

/// A kind of term, and the cases that have it.
struct TermKind {
  template <class Concrete>
  static TermKind of(const char* name, Goal goal, bool (*is_in)(const Case&)) {
    const auto make = [](const Case& setup, const Space& space) -> std::shared_ptr<Term> {
      return std::make_shared<Concrete>(setup, space);
    };
    return {name, goal, is_in, make, Concrete::inputs, Concrete::memory};
  }

  const char* name;
  Goal goal;  ///< The first goal that needs the term.
  bool (*is_in)(const Case&);
  std::shared_ptr<Term> (*make)(const Case&, const Space&);
  std::vector<Expression> (*inputs)(const Case&);
  TermMemory (*memory)(const Case&);
};

/// Every kind of term, in the order in which a stage applies them.
std::vector<TermKind> all_term_kinds();
std::vector<TermKind> term_kinds_of(const Case& setup);

/// The terms of a case on one mesh. A copy shares the terms. All calls are collective.
class TermList {
 public:
  TermList(const std::vector<TermKind>& kinds, const Case& setup, const Space& space);

  /// apply() and tangent() call the terms that the goal needs, and then run any pass for a rate.
  void apply(Goal goal, Stage& stage) const;
  void tangent(Goal goal, const Snapshot& flow, StageTangent& stage) const;
  /// Calls the same terms in reverse.
  void adjoint(Goal goal, const Snapshot& flow, StageAdjoint& stage) const;

  /// The flow with its capped sigma, and with its loads if they are wanted. `flow` must have
  /// its sigma already. The result is valid until the next stage.
  [[nodiscard]] Snapshot completed(Snapshot flow, bool wants_loads) const;

  [[nodiscard]] StepLimit step_limit(const Snapshot& flow) const;
  [[nodiscard]] std::optional<double> decay_rate(const Snapshot& flow) const;

  /// Whether this goal needs a term that the earlier goals do not.
  [[nodiscard]] bool has_term_for(Goal goal) const;

  /// Null if the case has no such term.
  template <class Concrete>
  [[nodiscard]] Concrete* find() const {
    for (const Entry& entry : entries_) {
      if (auto* found = dynamic_cast<Concrete*>(entry.term.get())) return found;
    }
    return nullptr;
  }

  /// Puts a Variant, made from the term of the type Concrete, in that term's place.
  template <class Concrete, class Variant>
  void replace() {
    for (Entry& entry : entries_) {
      if (const auto* found = dynamic_cast<Concrete*>(entry.term.get()))
        entry.term = std::make_shared<Variant>(*found);
    }
  }

 private:
  struct Entry {
    Goal goal;
    std::shared_ptr<Term> term;
  };

  std::vector<Entry> entries_;
};

}  // namespace igrad
