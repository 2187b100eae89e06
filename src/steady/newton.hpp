#pragma once

#include <petscsnes.h>

#include <exception>
#include <functional>

#include "steady/linearisation.hpp"

namespace igrad {

/// Newton's method with pseudo-transient continuation, through a SNES with the options prefix
/// steady_. Each iteration is an implicit time step in which every cell has its own step size. The
/// steps grow as long as the linearisation predicts them well, until they are Newton's.
class Newton {
 public:
  /// The system and its linearisation must outlive it. `target` is the residual that will be
  /// enough. Collective.
  Newton(SteadySystem& system, Linearisation& linearisation, double target);
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;

  /// Iterates from the system's state for as long as goes_on() says so, which it asks after each
  /// iteration. It returns sooner only if one of the user's PETSc options ends the solve.
  void iterate(const std::function<bool()>& goes_on);

  /// The next step, in units of SteadySystem::local_step().
  double cfl;
  [[nodiscard]] double last_cfl() const { return last_cfl_; }
  [[nodiscard]] std::int64_t last_linear_iterations() const { return linear_iterations_; }

 private:
  /// How a step went.
  struct Outcome {
    bool is_accepted = true;
    double length = 1;          ///< As a share of the step that the linear solve gave.
    double least_share = 1;     ///< The same for the cell whose change was limited most.
    double misprediction = 0;   ///< The implicit step's own residual, over the residual before it.
    double largest_change = 1;  ///< Relative, of density or heat at any node.
  };

  void configure();
  /// Makes x the system's state, unless it is that already.
  void move_to(Vec x);
  void prepare_linear_solve(Vec x);
  /// Replaces the step, which SNES subtracts from x, by one that is safe to take.
  void control_step(Vec step);
  /// For each batch, the share of `change` that keeps density and heat within a factor of 2.
  std::vector<Pack> safe_shares(const Field& change);
  void adapt_cfl();

  SteadySystem& system_;
  Linearisation& linearisation_;
  double target_;
  Owned<SNES, SNESDestroy> snes_;
  OwnedVec x_;
  OwnedVec f_;
  OwnedVec current_;  ///< The x at which the system is.
  bool has_users_tolerance_ = false;
  double last_cfl_ = 0;
  double assembled_cfl_ = 0;
  double linear_reduction_ = 0;
  Outcome outcome_;
  std::int64_t linear_iterations_ = 0;
  const std::function<bool()>* goes_on_ = nullptr;
  std::exception_ptr interruption_;
};

}  // namespace igrad
