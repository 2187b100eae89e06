#include "elliptic/integer_points.hpp"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "base/exchange.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

struct PointHash {
  std::size_t operator()(const IntegerPoint& point) const {
    std::uint64_t hash = 0;
    for (const std::int64_t coordinate : point) {
      hash = (hash + static_cast<std::uint64_t>(coordinate)) * 0x9e3779b97f4a7c15U;
      hash ^= hash >> 32U;
    }
    return hash;
  }
};

using Numbers = std::unordered_map<IntegerPoint, std::int64_t, PointHash>;

struct NumberedPoint {
  IntegerPoint point;
  std::int64_t number;
};

}  // namespace

void adopt_unowned(MPI_Comm comm, std::vector<IntegerPoint>& own,
                   std::span<const IntegerPoint> wanted) {
  const auto by_hash = [&](std::vector<IntegerPoint> points) {
    sort_uniquely(points);
    std::vector<std::vector<IntegerPoint>> outgoing(size_of(comm));
    for (const IntegerPoint& point : points)
      outgoing[PointHash()(point) % outgoing.size()].push_back(point);
    return exchange_with_all(comm, outgoing);
  };
  std::unordered_set<IntegerPoint, PointHash> taken;
  const std::array claims = {std::exchange(own, {}), std::vector(wanted.begin(), wanted.end())};
  for (const std::vector<IntegerPoint>& points : claims) {
    auto grants = by_hash(points);
    for (auto& from_rank : grants)
      std::erase_if(from_rank,
                    [&](const IntegerPoint& point) { return !taken.insert(point).second; });
    for (const auto& from_rank : exchange_with_all(comm, grants))
      own.insert(own.end(), from_rank.begin(), from_rank.end());
  }
  // Sorting keeps neighbouring points close in memory.
  std::ranges::sort(own);
}

std::vector<std::int64_t> look_up_numbers(MPI_Comm comm, std::span<const IntegerPoint> own,
                                          std::span<const IntegerPoint> wanted) {
  std::int64_t next = sum_over_lower_ranks(comm, std::ssize(own));

  // Owners and askers meet at a rank that a point's hash picks.
  const std::size_t ranks = size_of(comm);
  Numbers known(2 * own.size());
  std::vector<std::vector<NumberedPoint>> notices(ranks);
  for (const IntegerPoint& point : own) {
    known[point] = next;
    notices[PointHash()(point) % ranks].push_back({point, next++});
  }
  std::vector<std::vector<NumberedPoint>> questions(ranks);
  for (const IntegerPoint& point : wanted) {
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
                 [&](const IntegerPoint& point) { return known.at(point); });
  return numbers;
}

}  // namespace igrad
