#pragma once

#include <cstdint>
#include <optional>
#include <span>

namespace igrad {

/// Chooses the checkpoint to replace by the state at `position`, when a forward run of unknown
/// length starts a block there with every slot in use. The choice minimises the cost of a reversal
/// that starts one block later. Returns nothing if it is best to keep all checkpoints. `stored` is
/// ascending and starts with 0, which is never replaced.
[[nodiscard]] std::optional<std::int64_t> state_to_replace(std::span<const std::int64_t> stored,
                                                           std::int64_t position, int tape_length);

}  // namespace igrad
