#include "time/growth.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

namespace igrad {
namespace {

/// Good derivatives are often amplified by this much, so only growth beyond it is recorded.
constexpr double usual_amplification = 10;
constexpr std::size_t record_length = 5;

}  // namespace

Growth::Largest Growth::largest_in(const Space& space, int batch, Pack sizes) {
  int lane = 0;
  for (int other = 1; other < lane_count; ++other) lane = sizes[other] > sizes[lane] ? other : lane;
  return {sizes[lane] / space.geometry(batch).volume, space.batching().cells[batch][lane]};
}

void Growth::record(double time, const Space& space, double size, const Largest& largest) {
  MPI_Comm comm = space.comm();
  std::array sums = {size, fed_};
  double density = largest.density;
  sum_and_max_over_ranks(comm, sums, {&density, 1});
  if (!(sums[0] > largest_size_)) return;
  largest_size_ = sums[0];
  if (largest_size_ <= usual_amplification * sums[1]) return;

  const int rank = rank_in(comm);
  const bool is_owner =
      min_over_ranks(comm, largest.density == density ? rank : size_of(comm)) == rank;
  Point place = {};
  for (int axis = 0; is_owner && axis < space.dimension(); ++axis)
    place[axis] = space.coordinate(largest.cell, axis, 0);
  if (is_owner && space.is_mapped())
    place = space.position(largest.cell, space.nodes_per_cell() / 2);
  sum_over_ranks(comm, place);
  records_.insert(records_.end(), {largest_size_, time, place[0], place[1], place[2]});
}

Amplification Growth::amplification(MPI_Comm comm) const {
  const double fed = sum_over_ranks(comm, fed_);
  Amplification result{fed > 0 ? largest_size_ / fed : 0};
  const double usual = usual_amplification * fed;
  if (records_.empty() || largest_size_ <= usual) return result;
  const auto first_to_reach = [&](double size) {
    std::size_t first = 0;
    while (records_[first] < size && first + record_length < records_.size())
      first += record_length;
    return &records_[first];
  };
  result.times = {first_to_reach(usual)[1], first_to_reach(largest_size_ / 2)[1]};
  std::ranges::sort(result.times);
  std::copy_n(first_to_reach(std::sqrt(usual * largest_size_)) + 2, 3, result.place.begin());
  return result;
}

void Growth::persist(Archive& archive) {
  // Files of the first releases have no such group.
  if (archive.lacks("growth")) return;
  archive.group("growth", [&] {
    archive.shares("fed", {&fed_, 1});
    archive.number("largest_size", largest_size_);
    archive.numbers("records", records_);
  });
}

}  // namespace igrad
