#include "checkpoint/online.hpp"

#include <iterator>
#include <utility>

namespace igrad {

OnlinePlacement::Decision OnlinePlacement::offer(std::int64_t position) {
  kept_.push_back({position, std::exchange(next_level_, 0)});
  if (std::ssize(kept_) <= slots_) return {true, std::nullopt};

  // A state is dispensable if a later one has a higher level; the initial state never is.
  for (std::int64_t i = slots_ - 1; i > 0; --i) {
    if (kept_[i].level < kept_[i + 1].level) {
      const std::int64_t evicted = kept_[i].position;
      kept_.erase(kept_.begin() + i);
      return {true, evicted};
    }
  }
  next_level_ = kept_.back().level + 1;
  kept_.pop_back();
  return {false, std::nullopt};
}

}  // namespace igrad
