#pragma once

#include <mpi.h>

#include <span>

#include "case/case.hpp"

namespace igrad {

/// Refuses a map whose periodic ends neither meet nor differ by a translation. Collective.
void require_matching_ends(MPI_Comm comm, const Case& setup);

/// Refuses a derivative by a parameter that would part ends that meet, or would let periodic ends
/// differ by more than a translation. The case need not have a map.
void require_ends_to_stay_matched(const Case& setup, std::span<const int> wrt);

}  // namespace igrad
