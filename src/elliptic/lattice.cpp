#include "elliptic/lattice.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "base/exchange.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

struct PointHash {
  std::size_t operator()(const LatticePoint& point) const {
    std::uint64_t hash = 0;
    for (const std::int64_t coordinate : point) {
      hash = (hash + static_cast<std::uint64_t>(coordinate)) * 0x9e3779b97f4a7c15U;
      hash ^= hash >> 32U;
    }
    return hash;
  }
};

using Numbers = std::unordered_map<LatticePoint, std::int64_t, PointHash>;

struct NumberedPoint {
  LatticePoint point;
  std::int64_t number;
};

}  // namespace

bool Lattice::contains(const LatticePoint& point) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (is_closed(axis) && point[axis] == period[axis]) continue;
    if (point[axis] % spacing[axis] != 0 || point[axis] / spacing[axis] >= count(axis))
      return false;
  }
  return true;
}

void Lattice::interpolate(const LatticePoint& point, std::vector<Parent>& parents) const {
  const std::size_t first = parents.size();
  parents.push_back({point, 1});
  for (int axis = 0; axis < 3; ++axis) {
    const std::int64_t interval = std::min(point[axis] / spacing[axis], count(axis) - 1);
    const std::int64_t below = interval * spacing[axis];
    if (below == point[axis] || (is_closed(axis) && point[axis] == period[axis])) continue;
    const std::int64_t above = interval + 1 == count(axis) ? period[axis] : below + spacing[axis];
    const double share =
        static_cast<double>(point[axis] - below) / static_cast<double>(above - below);
    for (std::size_t i = first, end = parents.size(); i < end; ++i) {
      Parent upper = parents[i];
      upper.point[axis] = is_closed(axis) ? above : above % period[axis];
      upper.weight *= share;
      parents[i].point[axis] = below;
      parents[i].weight *= 1 - share;
      parents.push_back(upper);
    }
  }
}

void adopt_unowned(MPI_Comm comm, std::vector<LatticePoint>& own,
                   std::span<const LatticePoint> wanted) {
  const auto by_hash = [&](std::vector<LatticePoint> points) {
    sort_uniquely(points);
    std::vector<std::vector<LatticePoint>> outgoing(size_of(comm));
    for (const LatticePoint& point : points)
      outgoing[PointHash()(point) % outgoing.size()].push_back(point);
    return exchange_with_all(comm, outgoing);
  };
  std::unordered_set<LatticePoint, PointHash> taken;
  const std::array claims = {std::exchange(own, {}), std::vector(wanted.begin(), wanted.end())};
  for (const std::vector<LatticePoint>& points : claims) {
    auto grants = by_hash(points);
    for (auto& from_rank : grants)
      std::erase_if(from_rank,
                    [&](const LatticePoint& point) { return !taken.insert(point).second; });
    for (const auto& from_rank : exchange_with_all(comm, grants))
      own.insert(own.end(), from_rank.begin(), from_rank.end());
  }
  // Neighbours stay close in memory.
  std::ranges::sort(own);
}

std::vector<std::int64_t> look_up_numbers(MPI_Comm comm, std::span<const LatticePoint> own,
                                          std::span<const LatticePoint> wanted) {
  std::int64_t next = sum_over_lower_ranks(comm, std::ssize(own));

  // Owners and askers meet at a rank that a point's hash picks.
  const std::size_t ranks = size_of(comm);
  Numbers known(2 * own.size());
  std::vector<std::vector<NumberedPoint>> notices(ranks);
  for (const LatticePoint& point : own) {
    known[point] = next;
    notices[PointHash()(point) % ranks].push_back({point, next++});
  }
  std::vector<std::vector<NumberedPoint>> questions(ranks);
  for (const LatticePoint& point : wanted) {
    if (known.try_emplace(point, -1).second)
      questions[PointHash()(point) % ranks].push_back({point, -1});
  }

  Numbers directory(2 * own.size());
  for (const auto& from_rank : exchange_with_all(comm, notices)) {
    for (const NumberedPoint& notice : from_rank) directory[notice.point] = notice.number;
  }
  questions = exchange_with_all(comm, questions);
  for (auto& from_rank : questions) {
    for (NumberedPoint& question : from_rank) question.number = directory.at(question.point);
  }
  for (const auto& from_rank : exchange_with_all(comm, questions)) {
    for (const NumberedPoint& answer : from_rank) known[answer.point] = answer.number;
  }

  std::vector<std::int64_t> numbers(wanted.size());
  std::transform(wanted.begin(), wanted.end(), numbers.begin(),
                 [&](const LatticePoint& point) { return known.at(point); });
  return numbers;
}

}  // namespace igrad
