#pragma once

#include <limits>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "expression/cubature.hpp"

namespace igrad {

/// An expression that the time steps and the mesh must resolve: a forcing, a boundary state, an
/// integrand, or the derivative of one of these by a parameter.
struct Signal {
  /// `side` is a boundary state. `final_integrand` is any integrand over the gas, taken at the
  /// final time; only the mesh must resolve it.
  enum class Role { forcing, side, running, peak, final_integrand };

  struct Jump {
    Bounds times;     ///< The times just before and just after the jump.
    double size = 0;  ///< Integrated over space.
    bool closes_peak_window = false;
  };

  std::string origin;
  Role role = Role::forcing;
  Expression source;  ///< The expression as the case states it.
  Region region = {};
  bool concerns_mesh = true;
  int face = 0;  ///< For Role::side only, as is `condition`.
  const BoundaryCondition* condition = nullptr;

  /// The form that is searched, a function of position and time alone.
  Expression expression = {};
  std::vector<Jump> jumps = {};
  bool flips_too_often = false;  ///< If true, `jumps` is incomplete.
  /// The pieces into which cubature divided space and the time between jumps; none if the signal is
  /// steady.
  std::vector<Cubature::Piece> pieces = {};
  double magnitude = 0;     ///< The integral of the absolute value; 0 if the signal is steady.
  double tolerance = 3e-3;  ///< The allowed error of quadrature in time, relative to `magnitude`.
  /// The longest time step that resolves the signal throughout.
  double resolving_step = std::numeric_limits<double>::infinity();
  /// A time step longer than this is already shortened for another signal, which resolves this one
  /// too.
  double covered_from = std::numeric_limits<double>::infinity();

  [[nodiscard]] bool drives_flow() const { return role == Role::forcing || role == Role::side; }
  /// Shortens a time step of this size if it would pass over one of the pieces.
  [[nodiscard]] double step_along_pieces(double time, double size) const;
  [[nodiscard]] double peak_time(double first, double last) const;
};

/// Finds the case's signals at the given parameters, the same on every rank. The case must outlive
/// them.
std::vector<Signal> signals_of(const Case& setup, std::span<const double> parameters);

}  // namespace igrad
