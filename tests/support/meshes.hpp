#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "dg/space.hpp"

namespace igrad::test {

std::vector<int> compiled_degrees();
/// The compiled degree nearest to 3, for tests in which the degree hardly matters.
int usual_degree();

/// The unit box with so many cells along each axis.
Box unit_box(int dimension, int cells);
Space space_on(const Box& box, int degree);

using MeshWork = std::function<void(const std::shared_ptr<const Mesh>& mesh, int degree)>;

/// Every mesh on which operators are tested, at each of the degrees. Failures name both.
void for_each_mesh(const MeshWork& work, const std::vector<int>& degrees = compiled_degrees());
void for_each_space(const std::function<void(const Space&)>& work);

}  // namespace igrad::test
