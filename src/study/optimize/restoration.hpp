#pragma once

#include <functional>

#include "study/optimize/controls.hpp"
#include "study/optimize/lagrangian.hpp"

namespace igrad {

/// Looks around a point at which the penalties have stopped leading towards the constraints, for a
/// point that violates them clearly less. This escapes from a plateau, and from a maximum or a
/// saddle of the violation, such as the centre of a circle. Collective.
std::optional<Evaluation> find_less_violation(
    MPI_Comm comm, const Controls& controls, const Lagrangian& lagrangian, const Evaluation& start,
    const std::function<Evaluation(std::vector<double>)>& evaluate);

/// A point a short way off, in a direction that has no symmetry. A descent from there slides off a
/// saddle that is too narrow for find_less_violation() to see. Collective.
std::vector<double> point_beside(MPI_Comm comm, const Controls& controls,
                                 const std::vector<double>& point);

}  // namespace igrad
