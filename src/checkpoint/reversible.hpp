#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "checkpoint/binomial.hpp"

namespace igrad {

/// A computation in steps, whose adjoint sweep() computes from checkpoints. All calls are
/// collective.
class Reversible {
 public:
  virtual ~Reversible() = default;

  /// Whether the current state is the final one.
  [[nodiscard]] virtual bool at_end() const = 0;

  /// Takes one step. Given a tape entry, it records there all that reverse() needs of this step.
  virtual void advance(std::optional<int> tape_entry) = 0;

  /// Called once, at the final state, before the first reverse().
  virtual void turn_around() = 0;

  /// Called once the steps that the forward run left on the tape are reversed. If states have
  /// turned out smaller than planned, returns a number of further slots and a new length of the
  /// tape.
  virtual std::optional<Storage> more_storage(std::int64_t /*steps_left*/) { return std::nullopt; }

  /// Takes the adjoint back over the step that the entry holds. Leaves the forward state alone.
  virtual void reverse(int tape_entry) = 0;

  /// Called when a resumed sweep has no checkpoint before `position`. Restores an earlier state by
  /// other means, the later the better, and returns its position. Position 0 is always acceptable.
  virtual std::int64_t recall_before(std::int64_t position) = 0;

  /// The size of this rank's share of the forward state. The state must hold enough for advance()
  /// to repeat its results bit for bit.
  [[nodiscard]] virtual std::size_t state_bytes() const = 0;
  virtual void save(std::span<std::byte> bytes) const = 0;
  virtual void load(std::span<const std::byte> bytes) = 0;
};

}  // namespace igrad
