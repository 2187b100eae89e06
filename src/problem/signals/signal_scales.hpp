#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dg/space.hpp"
#include "problem/signals/signal.hpp"

namespace igrad {

/// Shortens time steps and refines meshes that would miss a case's signals, and leaves others as
/// they are. Every rank finds the same steps, without communicating.
class SignalScales {
 public:
  /// The case must outlive this object.
  explicit SignalScales(const Case& setup);

  /// Shortens a time step of this size where a signal changes too fast, or ends the step at a jump.
  [[nodiscard]] double step_from(double time, double size) const;

  /// If a signal jumps at this time, the nearest time that is surely before, or after, the jump.
  [[nodiscard]] std::optional<double> before_jump_at(double time) const;
  [[nodiscard]] std::optional<double> after_jump_at(double time) const;

  /// The quadrants on this rank that are too coarse for a forcing or a boundary state between two
  /// times. Collective.
  [[nodiscard]] std::vector<Quadrant> splits(const Space& space, double first, double last) const;

  /// Warns if time.steps, or the mesh with all its refinement, misses a signal. Collective.
  [[nodiscard]] std::vector<std::string> warnings(const Space& space) const;

 private:
  /// The first jump that is not over at this time.
  [[nodiscard]] std::vector<Bounds>::const_iterator next_jump(double time) const;
  [[nodiscard]] std::optional<Bounds> jump_at(double time) const;
  void add_splits_for_waves(const Signal& side, const Space& space, Bounds times,
                            std::vector<Quadrant> candidates, std::vector<Quadrant>& splits) const;
  [[nodiscard]] std::optional<std::string> step_warning(const Signal& signal) const;
  [[nodiscard]] std::optional<std::string> mesh_warning(const Signal& signal,
                                                        const Space& space) const;

  const Case* setup_;
  std::vector<double> parameters_;
  std::vector<Signal> signals_;
  std::vector<Bounds> jumps_;      ///< The jumps of all signals, in order.
  std::vector<double> step_ends_;  ///< For each jump, the time beside it at which a step ends.
};

}  // namespace igrad
