#pragma once

#include <functional>

#include "study/optimize/controls.hpp"
#include "study/optimize/evaluation.hpp"

namespace igrad {

/// Where penalties no longer lead towards the constraints, this looks around for a point that is
/// clearly nearer to them. It finds one beside a maximum or a saddle of the violation, such as the
/// centre of a circle, and beyond a plateau. `violation` measures a sample that has terms, and
/// `downhill` is the direction in which that falls, or 0. Collective.
std::optional<Sample> find_less_violation(
    MPI_Comm comm, const Controls& controls, const Sample& start,
    const std::vector<double>& downhill, const std::function<Sample(std::vector<double>)>& evaluate,
    const std::function<double(const Sample&)>& violation);

/// A point a short way off, in a direction that has no symmetry. A descent from there slides off a
/// saddle that is too narrow for the probes of find_less_violation().
std::vector<double> point_beside(MPI_Comm comm, const Controls& controls,
                                 const std::vector<double>& point);

}  // namespace igrad
