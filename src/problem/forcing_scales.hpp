#pragma once

#include <optional>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "dg/space.hpp"
#include "expression/cubature.hpp"

namespace igrad {

/// What steps and meshes must be like to see a case's forcing, and steps to see its inflows. Those
/// that resolve it stay as they are. Every rank finds the same steps, without communicating.
class ForcingScales {
 public:
  /// The case must outlive it.
  explicit ForcingScales(const Case& setup);

  /// The size, or a shorter one where the forcing changes too fast for it.
  [[nodiscard]] double step_from(double time, double size) const;

  /// The quadrants, among this rank's cells and their parents, whose nodes miss the forcing between
  /// two times.
  [[nodiscard]] std::vector<Quadrant> splits(const Space& space, double first, double last) const;

  /// If time.steps, or the mesh with all its refinement, misses the forcing or an integrand.
  /// Collective.
  [[nodiscard]] std::vector<std::string> warnings(const Space& space) const;

 private:
  /// An inflow sets only steps, and an integrand draws only the warning of a mesh.
  enum class Role { forcing, inflow, integrand };

  struct Term {
    std::string origin;
    Expression expression;  ///< Of position and time.
    Role role = Role::forcing;
    std::vector<Cubature::Piece> pieces = {};  ///< Of space and time; none if it is steady.
    double mean_magnitude = 0;                 ///< Of its integral over space, if it is not.
    /// The longest step that resolves it throughout.
    double resolving_step = std::numeric_limits<double>::infinity();

    [[nodiscard]] double peak_time(double first, double last) const;
  };
  class MeshTest;

  void add_term(Term term, const Region& region);

  const Case* setup_;
  std::vector<double> parameters_;
  std::vector<Term> terms_;
};

}  // namespace igrad
