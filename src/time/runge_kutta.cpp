#include "time/runge_kutta.hpp"

#include <algorithm>
#include <stdexcept>

namespace igrad {
namespace {

/// y[i + 1] = (1 - share) y[0] + share (y[i] + fraction dt f). The two weights sum to exactly 1 in
/// floating point, so that rounding does not make the totals drift.
RungeKutta::Stage blend(int i, double share, double fraction) {
  const double rest = 1 - share;
  return {{{0, rest}, {i, 1 - rest}}, share * fraction};
}

RungeKutta::Stage euler(int i, double fraction) { return {{{i, 1}}, fraction}; }

}  // namespace

RungeKutta RungeKutta::named(const std::string& name) {
  // Shu and Osher (1988).
  if (name == "ssprk3") return RungeKutta({euler(0, 1), blend(1, 0.25, 1), blend(2, 2.0 / 3, 1)});
  // Kraaijevanger (1991).
  if (name == "ssprk43") {
    return RungeKutta({euler(0, 0.5), euler(1, 0.5), blend(2, 1.0 / 3, 0.5), euler(3, 0.5)});
  }
  // Ketcheson (2008), with y[5] standing in for the fifth stage's own rate in the last one.
  if (name == "ssprk104") {
    std::vector<Stage> stages;
    stages.reserve(10);
    for (int i = 0; i < 9; ++i)
      stages.push_back(i == 4 ? blend(i, 0.4, 1.0 / 6) : euler(i, 1.0 / 6));
    stages.push_back({{{0, -0.5}, {5, 0.9}, {9, 1.5 - 0.9}}, 0.1});
    return RungeKutta(stages);
  }
  throw std::invalid_argument("unknown time scheme " + name);
}

RungeKutta::RungeKutta(std::vector<Stage> stages)
    : stages_(std::move(stages)), abscissae_(stages_.size() + 1), weights_(stages_.size()) {
  for (int i = 0; i < stage_count(); ++i) {
    abscissae_[i + 1] = stages_[i].rate_weight;
    for (const Summand& summand : stages_[i].summands)
      abscissae_[i + 1] += summand.weight * abscissae_[summand.from];
  }
  std::vector<double> influence(stages_.size() + 1);
  influence.back() = 1;
  for (int i = stage_count() - 1; i >= 0; --i) {
    weights_[i] = influence[i + 1] * stages_[i].rate_weight;
    for (const Summand& summand : stages_[i].summands)
      influence[summand.from] += summand.weight * influence[i + 1];
  }
}

RungeKutta RungeKutta::transposed() const {
  const int last = stage_count() - 1;
  std::vector<Stage> stages(stages_.size());
  for (int i = 0; i <= last; ++i) {
    stages[last - i].rate_weight = stages_[i].rate_weight;
    for (const Summand& summand : stages_[i].summands) {
      stages[last - summand.from].summands.push_back({last - i, summand.weight});
    }
  }
  return RungeKutta(stages);
}

std::vector<int> RungeKutta::buffers() const {
  std::vector<int> last_use(stages_.size());
  for (int i = 0; i < stage_count(); ++i) {
    last_use[i] = i;
    for (const Summand& summand : stages_[i].summands) last_use[summand.from] = i;
  }
  std::vector<int> buffers(stages_.size() + 1);
  std::vector<int> busy_until = {stage_count()};
  for (int i = 1; i < stage_count(); ++i) {
    const auto free = std::find_if(busy_until.begin(), busy_until.end(),
                                   [&](int stage) { return stage < i - 1; });
    buffers[i] = static_cast<int>(free - busy_until.begin());
    if (free == busy_until.end()) busy_until.emplace_back();
    busy_until[buffers[i]] = last_use[i];
  }
  return buffers;
}

}  // namespace igrad
