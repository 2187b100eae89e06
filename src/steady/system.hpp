#pragma once

#include <memory>
#include <optional>

#include "flow/equations.hpp"

namespace igrad {

/// The steady equations on one mesh, at one state, in the form that PETSc's solvers take.
///
/// A Vec holds the conserved variables and sigma by cell, node and component. With sigma among the
/// unknowns, the Jacobian is sparse. The unknowns are divided by typical values of the whole flow.
/// Each equation is scaled by its cell's own state and step, so that its residual is the relative
/// change in the time that a wave takes from node to node. All calls are collective.
class SteadySystem {
 public:
  /// The state must be admissible. Residuals are divided by `reference`.
  SteadySystem(std::shared_ptr<Equations> equations, Field state, double reference = 1);
  SteadySystem(const SteadySystem&) = delete;
  SteadySystem& operator=(const SteadySystem&) = delete;

  [[nodiscard]] const std::shared_ptr<Equations>& equations() const { return equations_; }
  [[nodiscard]] const Space& space() const { return equations_->space; }
  /// The unknowns at each node.
  [[nodiscard]] int width() const { return static_cast<int>(scales_.size()); }
  [[nodiscard]] const Field& state() const { return state_; }
  /// With its sigma, its loads and all that derivatives need.
  [[nodiscard]] const Snapshot& flow() const { return flow_; }
  [[nodiscard]] const Field& rate() const { return rate_; }
  /// The time that a wave takes from node to node in a batch's cells.
  [[nodiscard]] Pack local_step(int batch) const { return local_steps_[batch]; }

  /// Makes this state the current one. `sigma` is a guess, which may be null.
  void move_to(const Field& state, const Field* sigma = nullptr);
  /// The size_of_rate() of rate(), or infinity if the state is not admissible.
  [[nodiscard]] double residual() const { return residual_; }
  /// The root mean square of a scaled rate over the reference. It is the norm of pack_equations().
  [[nodiscard]] double size_of_rate(const Field& rate) const;
  /// Where the scaled rate is largest.
  [[nodiscard]] Point worst_place() const;

  [[nodiscard]] OwnedVec make_vec() const;
  /// Sigma may be null, which stands for zeros.
  void pack_unknowns(const Field& state, const Field* sigma, Vec x) const;
  void unpack_unknowns(Vec x, Field& state, Field* sigma) const;
  /// Minus the scaled rate, and zeros for sigma's equation.
  void pack_equations(const Field& rate, Vec f) const;
  // The transposes of unpack_unknowns() and of minus pack_equations(), for L2 gradients.
  void pack_gradient(const Field& by_state, Vec x) const;
  void unpack_adjoint(Vec f, Field& adjoint) const;

  /// The product of the scaled equations' Jacobian with x.
  void multiply(Vec x, Vec result);
  /// What an implicit step of local_step() would add to the diagonal of that Jacobian.
  void inertia(Vec diagonal) const;

 private:
  void find_weights();
  /// Writes pack_at(batch, node, component) to a Vec.
  void fill(Vec vec, const auto& pack_at) const;
  /// Calls take(batch, node, component, pack) with a Vec's values, and zeros in vacant lanes.
  void read(Vec vec, const auto& take) const;
  [[nodiscard]] Pack weight(int batch, int node, int component) const;

  std::shared_ptr<Equations> equations_;
  Field state_;
  Field rate_;
  std::optional<Field> sigma_;
  std::optional<Field> flux_rate_;
  std::optional<Guess> guess_;
  Snapshot flow_;
  double gain_;  ///< A factor in all weights.
  double residual_ = 0;

  std::vector<double> scales_;     ///< Of the unknowns, by component.
  std::vector<Pack> local_steps_;  ///< By batch.
  std::vector<Pack> weights_;      ///< Of the equations, by batch and component.
  Scratch scratch_;
  ParameterVector no_change_;
};

}  // namespace igrad
