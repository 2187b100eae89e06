#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dg/space.hpp"
#include "problem/signals/signal.hpp"

namespace igrad {

/// What steps and meshes must be like to see a case's signals. Those that resolve them stay as they
/// are. Every rank finds the same steps, without communicating.
class SignalScales {
 public:
  /// The case must outlive it.
  explicit SignalScales(const Case& setup);

  /// The size, or a shorter one where a signal changes too fast for it, or one that ends at a jump.
  [[nodiscard]] double step_from(double time, double size) const;

  /// If a signal jumps at this time, the nearest time that is surely on that side of the jump.
  [[nodiscard]] std::optional<double> before_jump_at(double time) const;
  [[nodiscard]] std::optional<double> after_jump_at(double time) const;

  /// The quadrants, of this rank's part of the mesh, that miss a forcing or a side's state between
  /// two times. Collective.
  [[nodiscard]] std::vector<Quadrant> splits(const Space& space, double first, double last) const;

  /// If time.steps, or the mesh with all its refinement, misses a signal. Collective.
  [[nodiscard]] std::vector<std::string> warnings(const Space& space) const;

 private:
  /// The first that is not over at this time.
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
  std::vector<Bounds> jumps_;      ///< Of all signals, in order.
  std::vector<double> step_ends_;  ///< For each of those, the side on which a step ends.
};

}  // namespace igrad
