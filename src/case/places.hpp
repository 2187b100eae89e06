#pragma once

#include <string>

#include "case/case.hpp"

namespace igrad {

/// The physical position that the case's map, if any, gives to a point of Case::box.
Point mapped_point(const Case& setup, const Point& in_box);

/// Case::box with the origin and size that the case file gives it.
Box box_as_given(const Case& setup);

/// Formats a point of Case::box by the user's coordinates, as in "(xi, eta) = (0.25, 0.5)".
std::string describe_in_box(const Case& setup, const Point& in_box);

/// Formats a point of Case::box by its physical position, and under a map also by xi, eta and zeta.
std::string describe_place(const Case& setup, const Point& in_box);
/// The same, for a point of a map whose physical position is known.
std::string describe_place(const Case& setup, const Point& in_box, const Point& position);

}  // namespace igrad
