#include "mesh/mesh.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "base/parallel.hpp"

namespace igrad {
namespace {

using Index = std::array<int, 3>;
using Numbers = std::vector<std::int64_t>;

/// Boxes with all combinations of 1 and 2 cells along the axes, which leave some ranks empty, and
/// seeded random boxes whose trees hold one cell or several.
std::vector<Box> boxes() {
  std::mt19937 random(11);
  std::vector<Box> boxes;
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (int trial = 0; trial < 24; ++trial) {
      Box& box = boxes.emplace_back(Box{.dimension = dimension});
      for (int axis = 0; axis < dimension; ++axis) {
        box.cells[axis] = trial < 1 << dimension ? 1 + (trial >> axis & 1)
                                                 : static_cast<int>(1 + random() % 5) << trial % 3;
      }
    }
  }
  return boxes;
}

/// The number of a cell, or of its lowest corner, with x fastest and periodic wrapping.
std::int64_t number_of(const Box& box, const Index& index) {
  std::int64_t number = 0;
  for (int axis = 2; axis >= 0; --axis) {
    number = number * box.cells[axis] + (index[axis] + box.cells[axis]) % box.cells[axis];
  }
  return number;
}

Numbers numbers_of(const Mesh& mesh) {
  Numbers numbers;
  for (const Cell& cell : mesh.cells()) numbers.push_back(number_of(mesh.box(), cell.index));
  return numbers;
}

std::vector<Numbers> by_rank(const Numbers& own) {
  std::vector<Numbers> all(size_of(MPI_COMM_WORLD), own);
  for (int rank = 0; rank < std::ssize(all); ++rank) {
    int count = static_cast<int>(own.size());
    MPI_Bcast(&count, 1, MPI_INT, rank, MPI_COMM_WORLD);
    all[rank].resize(count);
    MPI_Bcast(all[rank].data(), count, MPI_INT64_T, rank, MPI_COMM_WORLD);
  }
  return all;
}

Numbers joined(const Numbers& own) {
  Numbers all;
  for (const Numbers& part : by_rank(own)) all.insert(all.end(), part.begin(), part.end());
  return all;
}

bool is_permutation_of_cells(const Box& box, Numbers numbers) {
  Numbers expected(box.cell_count());
  std::iota(expected.begin(), expected.end(), 0);
  std::sort(numbers.begin(), numbers.end());
  return numbers == expected;
}

void for_each_mesh(void (*check)(const Mesh&, const Box&)) {
  for (const Box& box : boxes()) {
    SCOPED_TRACE(std::to_string(box.dimension) + "D " + testing::PrintToString(box.cells));
    check(Mesh(MPI_COMM_WORLD, box), box);
  }
}

TEST(Mesh, EveryCellAppearsOnceInAnOrderThatIgnoresTheRanks) {
  for_each_mesh([](const Mesh& mesh, const Box& box) {
    for (const Cell& cell : mesh.cells()) {
      for (int axis = 0; axis < 3; ++axis) {
        EXPECT_TRUE(cell.index[axis] >= 0 && cell.index[axis] < box.cells[axis]);
      }
    }
    const Numbers all = joined(numbers_of(mesh));
    EXPECT_TRUE(is_permutation_of_cells(box, all));
    EXPECT_EQ(all, numbers_of(Mesh(MPI_COMM_SELF, box)));
    EXPECT_TRUE(box.dimension > 1 || std::is_sorted(all.begin(), all.end()));
    EXPECT_EQ(mesh.global_cell_count(), box.cell_count());

    const Numbers counts = joined({std::ssize(mesh.cells())});
    EXPECT_EQ(mesh.first_cell(),
              std::accumulate(counts.begin(), counts.begin() + rank_in(mesh.comm()), 0L));
    EXPECT_LE(std::ranges::max(counts) - std::ranges::min(counts), 1);
  });
}

TEST(Mesh, NeighboursAreRightAcrossRanksAndTheSeam) {
  for_each_mesh([](const Mesh& mesh, const Box& box) {
    const std::vector<Numbers> numbers = by_rank(numbers_of(mesh));
    for (const Cell& cell : mesh.cells()) {
      for (int face = 0; face < 2 * box.dimension; ++face) {
        Index beyond = cell.index;
        beyond[face / 2] += face % 2 == 0 ? -1 : 1;
        const CellAddress& address = cell.neighbours[face];
        EXPECT_EQ(numbers.at(address.rank).at(address.cell), number_of(box, beyond)) << face;
      }
    }
  });
}

TEST(Mesh, AnySolidIsLeftOutAndTheGasIsSharedEvenly) {
  std::mt19937 random(7);  // NOLINT(cert-msc32-c,cert-msc51-cpp): all ranks must agree
  for (int trial = 0; trial < 300; ++trial) {
    SCOPED_TRACE(trial);
    Box box{.dimension = 2 + trial % 2};
    auto solid = std::make_shared<Solid>();
    solid->level = trial / 2 % 2;
    for (int axis = 0; axis < box.dimension; ++axis) {
      solid->blocks[axis] = 1 + static_cast<int>(random() % 4);
      box.cells[axis] = solid->blocks[axis] << solid->level;
      box.periodic[axis] = random() % 2 == 0;
    }
    for (int i = 0; i < solid->blocks[0] * solid->blocks[1] * solid->blocks[2]; ++i)
      solid->is_filled.push_back(i > 0 && random() % 5 < 2);
    box.solid = solid;
    std::vector<Quadrant> splits(trial % 5, {.level = 2});
    for (Quadrant& split : splits) {
      for (int axis = 0; axis < box.dimension; ++axis)
        split.index[axis] = static_cast<int>(random() % (4 * box.cells[axis]));
    }
    std::erase_if(splits, [&](const Quadrant& split) { return !holds_gas(split, box); });

    const Mesh mesh(MPI_COMM_WORLD, box, splits);
    const Vertices vertices = mesh.vertices();
    double volume = 0;
    for (const Cell& cell : mesh.cells()) {
      EXPECT_TRUE(holds_gas(cell, box));
      volume += std::ldexp(1, -box.dimension * cell.level);
    }
    EXPECT_EQ(sum_over_ranks(mesh.comm(), volume), box.cell_count());
    EXPECT_LE(std::ssize(mesh.cells()), mesh.global_cell_count() / size_of(mesh.comm()) + 1);
    for (const int vertex : vertices.of_cells) {
      EXPECT_GE(vertex, 0);
      EXPECT_LT(vertex, vertices.owned_count + std::ssize(vertices.ghosts));
    }
  }
}

TEST(Mesh, VerticesAreExactlyThePeriodicCorners) {
  for_each_mesh([](const Mesh& mesh, const Box& box) {
    const Vertices vertices = mesh.vertices();
    Numbers global(vertices.owned_count);
    std::iota(global.begin(), global.end(), vertices.first_owned);
    const Numbers all_owned = joined(global);
    EXPECT_TRUE(is_permutation_of_cells(box, all_owned));
    EXPECT_TRUE(std::is_sorted(all_owned.begin(), all_owned.end()));
    global.insert(global.end(), vertices.ghosts.begin(), vertices.ghosts.end());
    EXPECT_EQ(std::set(global.begin(), global.end()).size(), global.size());
    EXPECT_EQ(vertices.of_cells.size(), mesh.cells().size() << box.dimension);

    Numbers corners;
    Numbers names;
    for (const Cell& cell : mesh.cells()) {
      for (int corner = 0; corner < 1 << box.dimension; ++corner) {
        Index index = cell.index;
        for (int axis = 0; axis < box.dimension; ++axis) index[axis] += corner >> axis & 1;
        corners.push_back(number_of(box, index));
        names.push_back(global.at(vertices.of_cells.at(names.size())));
      }
    }
    corners = joined(corners);
    names = joined(names);
    Numbers name_of_corner(box.cell_count(), -1);
    for (std::size_t i = 0; i < corners.size(); ++i) name_of_corner[corners[i]] = names[i];
    for (std::size_t i = 0; i < corners.size(); ++i)
      EXPECT_EQ(name_of_corner[corners[i]], names[i]);
    EXPECT_TRUE(is_permutation_of_cells(box, name_of_corner));
  });
}

}  // namespace
}  // namespace igrad
