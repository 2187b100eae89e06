#include "support/meshes.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <string>

#include "base/build_config.hpp"

namespace igrad::test {
namespace {

struct NamedMesh {
  const char* name;
  std::shared_ptr<const Mesh> mesh;
};

std::shared_ptr<const Mesh> uniform(const Box& box) {
  return std::make_shared<Mesh>(MPI_COMM_WORLD, box);
}

std::shared_ptr<const Mesh> refined(const Box& box, const std::vector<Quadrant>& splits) {
  return std::make_shared<Mesh>(MPI_COMM_WORLD, box, splits);
}

/// Cells that are their own neighbours or have one neighbour twice, empty ranks, oblong cells, and
/// counts that leave SIMD lanes vacant or fill them all. Then hanging faces, across the seam too.
std::vector<NamedMesh> operator_meshes() {
  return {
      {"1", uniform({1, {1, 1, 1}})},
      {"2", uniform({1, {2, 1, 1}, {0.7, 1, 1}})},
      {"19", uniform({1, {19, 1, 1}, {3, 1, 1}, {-1, 0, 0}})},
      {"1 x 1", uniform({2, {1, 1, 1}})},
      {"1 x 2", uniform({2, {1, 2, 1}, {0.5, 1.5, 1}})},
      {"7 x 5", uniform({2, {7, 5, 1}, {2, 1, 1}, {-1, 0.5, 0}})},
      {"8 x 8", uniform({2, {8, 8, 1}})},
      {"1 x 1 x 1", uniform({3, {1, 1, 1}})},
      {"2 x 1 x 2", uniform({3, {2, 1, 2}, {1, 0.7, 1.3}})},
      {"3 x 2 x 5", uniform({3, {3, 2, 5}, {1, 0.5, 2}, {0.5, -1, 0.25}})},
      {"2 x 1 refined", refined({2, {2, 1, 1}}, {{{0, 0, 0}, 0}})},
      {"5 x 4 refined", refined({2, {5, 4, 1}, {2, 1, 1}}, {{{0, 15, 0}, 2}, {{2, 1, 0}, 0}})},
      {"2 x 2 x 1 refined", refined({3, {2, 2, 1}, {1, 0.7, 0.4}}, {{{1, 1, 0}, 0}})},
      {"3 x 2 x 2 refined", refined({3, {3, 2, 2}, {1.2, 1, 1}}, {{{1, 0, 3}, 1}})},
  };
}

template <int... Degree>
std::vector<int> listed(std::integer_sequence<int, Degree...> /*degrees*/) {
  return {Degree...};
}

}  // namespace

std::vector<int> compiled_degrees() { return listed(CompiledDegrees()); }

int usual_degree() {
  const std::vector<int> degrees = compiled_degrees();
  return *std::min_element(degrees.begin(), degrees.end(),
                           [](int a, int b) { return std::abs(a - 3) < std::abs(b - 3); });
}

Box unit_box(int dimension, int cells) {
  Box box{dimension};
  std::fill_n(box.cells.begin(), dimension, cells);
  return box;
}

Space space_on(const Box& box, int degree) { return {uniform(box), degree}; }

void for_each_mesh(const MeshWork& work, const std::vector<int>& degrees) {
  for (const auto& [name, mesh] : operator_meshes()) {
    for (const int degree : degrees) {
      SCOPED_TRACE(std::string("mesh ") + name + ", degree " + std::to_string(degree));
      work(mesh, degree);
    }
  }
}

void for_each_space(const std::function<void(const Space&)>& work) {
  for_each_mesh([&](const auto& mesh, int degree) { work(Space(mesh, degree)); });
}

}  // namespace igrad::test
