#pragma once

#include <string>

#include "flow/equations.hpp"
#include "io/reports/summary.hpp"
#include "problem/objective/objective.hpp"
#include "study/run/reporter.hpp"
#include "time/growth.hpp"

namespace igrad {

/// Derivatives count as unstable above these amplifications. A tangent's limit is lower because its
/// size is a mean over the gas, which shows less of a growth in one place.
inline constexpr double most_adjoint_amplification = 100;
inline constexpr double most_tangent_amplification = 50;

/// Adds an adjoint or a tangent to the verdict, which follows the most amplified of them. A warning
/// calls it `subject`, as in "the adjoint".
void judge_growth(const Case& setup, const std::string& subject, const Amplification& growth,
                  double limit, Summary::Trust& trust);

/// Adds a warning for each terminal value at a point with little or no width whose noise, from
/// FlowStepper::point_noise(), may spoil these derivatives of the function.
void judge_points(const Equations& equations, const Objective& function,
                  std::span<const double> noise, const NamedValues& derivatives,
                  Summary::Trust& trust);

/// Gives the summary's warnings about the flow, and those of its verdict.
void report_warnings(const Summary& summary, Reporter& reporter);

}  // namespace igrad
