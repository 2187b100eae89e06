#pragma once

#include <mpi.h>

#include <functional>
#include <span>
#include <string>

namespace igrad {

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);

void sum_over_ranks(MPI_Comm comm, std::span<double> values);
[[nodiscard]] double sum_over_ranks(MPI_Comm comm, double value);
[[nodiscard]] double max_over_ranks(MPI_Comm comm, double value);
[[nodiscard]] double min_over_ranks(MPI_Comm comm, double value);

void broadcast(MPI_Comm comm, std::string& text, int root = 0);

/// Runs work that may throw an Error, or run out of memory, on some ranks only. If it does, every
/// rank throws the lowest such rank's Error. The work must not communicate after it can fail.
void collectively(MPI_Comm comm, const std::function<void()>& work);

/// As collectively(), for work that only rank 0 does.
void on_first_rank(MPI_Comm comm, const std::function<void()>& work);

}  // namespace igrad
