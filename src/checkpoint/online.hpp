#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace igrad {

/// For a first sweep of unknown length that starts a block at `position` with every slot in use:
/// the stored state to give up for the current one, or none if they are all worth more. The choice
/// is the one that makes the reversal cheapest if it has to start one block further on.
/// `stored` is ascending and starts with 0, which is never given up.
[[nodiscard]] std::optional<std::int64_t> state_to_replace(std::span<const std::int64_t> stored,
                                                           std::int64_t position, int tape_length);

}  // namespace igrad
