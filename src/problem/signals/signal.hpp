#pragma once

#include <limits>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "expression/cubature.hpp"

namespace igrad {

/// Something that steps and meshes must see: a forcing, a state beyond a side or an integrand, or
/// the derivative of one by a parameter.
struct Signal {
  /// The last is any integrand over the gas at the final time, which concerns only the mesh.
  enum class Role { forcing, side, running, peak, final_integrand };

  struct Jump {
    Bounds times;     ///< One just before it, and one just after.
    double size = 0;  ///< Integrated over space.
    bool closes_peak_window = false;
  };

  std::string origin;
  Role role = Role::forcing;
  Expression source;  ///< As the case states it.
  Region region = {};
  bool concerns_mesh = true;
  int face = 0;  ///< These two are a side's.
  const BoundaryCondition* condition = nullptr;

  Expression expression = {};  ///< What is searched, of position and time.
  std::vector<Jump> jumps = {};
  bool flips_too_often = false;  ///< For all its jumps to be known.
  /// Of space and of the time between its jumps; none if it is steady.
  std::vector<Cubature::Piece> pieces = {};
  double magnitude = 0;     ///< The integral of its absolute value, if it is not steady.
  double tolerance = 3e-3;  ///< Of that, for the errors of the steps' quadrature.
  /// The longest step that resolves it throughout.
  double resolving_step = std::numeric_limits<double>::infinity();
  /// Longer steps than this follow another signal, and so resolve this one too.
  double covered_from = std::numeric_limits<double>::infinity();

  [[nodiscard]] bool drives_flow() const { return role == Role::forcing || role == Role::side; }
  /// The size, or less if a step of that size would pass over a piece.
  [[nodiscard]] double step_along_pieces(double time, double size) const;
  [[nodiscard]] double peak_time(double first, double last) const;
};

/// The same on every rank. They are searched at the given parameters, and refer to the case.
std::vector<Signal> signals_of(const Case& setup, std::span<const double> parameters);

}  // namespace igrad
