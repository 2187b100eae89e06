#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace igrad {

/// Three integers by which all ranks identify an unknown, such as the position of a vertex.
using IntegerPoint = std::array<std::int64_t, 3>;

/// Changes `own` so that each point has exactly one owner: the first rank that had the point in
/// `own`, or else the first rank that has it in `wanted`. Collective.
void adopt_unowned(MPI_Comm comm, std::vector<IntegerPoint>& own,
                   std::span<const IntegerPoint> wanted);

/// The global numbers of the wanted points. Points are numbered in the order of `own`, rank after
/// rank. Collective.
std::vector<std::int64_t> look_up_numbers(MPI_Comm comm, std::span<const IntegerPoint> own,
                                          std::span<const IntegerPoint> wanted);

}  // namespace igrad
