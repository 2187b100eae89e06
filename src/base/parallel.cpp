#include "base/parallel.hpp"

#include <cmath>
#include <complex>
#include <new>
#include <optional>
#include <vector>

#include "base/error.hpp"

namespace igrad {
namespace {

double reduce(MPI_Comm comm, double value, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, comm);
  return value;
}

/// Combines pairs of a sum and a maximum.
// NOLINTNEXTLINE(readability-non-const-parameter): MPI's signature
void sum_and_max(void* given, void* combined, int* count, MPI_Datatype* /*type*/) {
  const auto* from = static_cast<const double*>(given);
  auto* to = static_cast<double*>(combined);
  for (int i = 0; i < 2 * *count; i += 2) {
    to[i] += from[i];
    to[i + 1] = std::fmax(to[i + 1], from[i + 1]);
  }
}

}  // namespace

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

void sum_over_ranks(MPI_Comm comm, std::span<double> values) {
  if (values.empty()) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                comm);
}

double sum_over_ranks(MPI_Comm comm, double value) { return reduce(comm, value, MPI_SUM); }
double max_over_ranks(MPI_Comm comm, double value) { return reduce(comm, value, MPI_MAX); }
double min_over_ranks(MPI_Comm comm, double value) { return reduce(comm, value, MPI_MIN); }

void sum_and_max_over_ranks(MPI_Comm comm, std::span<double> sums, std::span<double> maxima) {
  std::vector<std::complex<double>> pairs(std::max(sums.size(), maxima.size()));
  for (std::size_t i = 0; i < sums.size(); ++i) pairs[i].real(sums[i]);
  for (std::size_t i = 0; i < maxima.size(); ++i) pairs[i].imag(maxima[i]);
  MPI_Op operation = MPI_OP_NULL;
  MPI_Op_create(sum_and_max, 1, &operation);
  MPI_Allreduce(MPI_IN_PLACE, pairs.data(), static_cast<int>(pairs.size()), MPI_C_DOUBLE_COMPLEX,
                operation, comm);
  MPI_Op_free(&operation);
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = pairs[i].real();
  for (std::size_t i = 0; i < maxima.size(); ++i) maxima[i] = pairs[i].imag();
}

std::int64_t sum_over_lower_ranks(MPI_Comm comm, std::int64_t value) {
  std::int64_t with_own = 0;
  MPI_Scan(&value, &with_own, 1, MPI_INT64_T, MPI_SUM, comm);
  return with_own - value;
}

void collectively(MPI_Comm comm, const std::function<void()>& work) {
  std::optional<Error> error;
  try {
    work();
  } catch (const Error& caught) {
    error = caught;
  } catch (const std::bad_alloc&) {
    error.emplace(ErrorKind::solver,
                  "out of memory. Use more nodes, fewer cells or a smaller checkpoint.memory; "
                  "`igrad check` predicts the need");
  }

  int reporter = error ? rank_in(comm) : size_of(comm);
  MPI_Allreduce(MPI_IN_PLACE, &reporter, 1, MPI_INT, MPI_MIN, comm);
  if (reporter == size_of(comm)) return;

  int kind = error ? static_cast<int>(error->kind()) : 0;
  std::string message = error ? error->what() : "";
  MPI_Bcast(&kind, 1, MPI_INT, reporter, comm);
  broadcast(comm, message, reporter);
  throw Error(static_cast<ErrorKind>(kind), message);
}

void on_first_rank(MPI_Comm comm, const std::function<void()>& work) {
  collectively(comm, [&] {
    if (rank_in(comm) == 0) work();
  });
}

std::string from_first_rank(MPI_Comm comm, const std::function<std::string()>& work) {
  std::string text;
  on_first_rank(comm, [&] { text = work(); });
  broadcast(comm, text);
  return text;
}

}  // namespace igrad
