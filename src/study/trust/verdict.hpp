#pragma once

#include <string>

#include "io/reports/summary.hpp"
#include "problem/objective/objective.hpp"
#include "study/run/reporter.hpp"
#include "time/growth.hpp"

namespace igrad {

/// The verdict on an adjoint's amplification that has been measured before, without a warning.
Summary::Trust trust_after(double amplification);

/// These add an adjoint or a tangent to the verdict, which is that of the most amplified one.
/// `subject` names it, as in "the adjoint".
void judge_adjoint(const Case& setup, const std::string& subject, const Amplification& growth,
                   Summary::Trust& trust);
void judge_tangent(const Case& setup, int parameter, const Amplification& growth,
                   Summary::Trust& trust);

/// Adds a warning for each terminal value at a bare point whose noise, from
/// FlowStepper::point_noise(), may spoil these derivatives of the function.
void judge_points(const Case& setup, const Objective& function, std::span<const double> noise,
                  const NamedValues& derivatives, Summary::Trust& trust);

/// Gives the warnings of the summary's verdict, if it has one.
void report_trust(const Summary& summary, Reporter& reporter);

}  // namespace igrad
