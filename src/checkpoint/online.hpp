#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace igrad {

/// Chooses the states to keep during a first sweep of unknown length, by the dynamic checkpointing
/// of Wang, Moin and Iaccarino (SIAM J. Sci. Comput. 31, 2009). Wherever the sweep ends, the
/// largest number of times that a step is repeated is that of the binomial schedule.
class OnlinePlacement {
 public:
  struct Decision {
    bool store = false;
    std::optional<std::int64_t> evict;  ///< A stored position to give up first.
  };

  explicit OnlinePlacement(std::int64_t slots) : slots_(slots) {}

  /// Decides on the first state of a block. Call it for every block in turn, from position 0.
  Decision offer(std::int64_t position);

 private:
  // The level counts how often the slots filled up over the stretch that ends at this position.
  struct Kept {
    std::int64_t position;
    std::int64_t level;
  };

  std::int64_t slots_;
  std::vector<Kept> kept_;
  std::int64_t next_level_ = 0;
};

}  // namespace igrad
