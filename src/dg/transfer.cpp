#include "dg/transfer.hpp"

#include <algorithm>
#include <limits>

#include "base/exchange.hpp"
#include "base/parallel.hpp"

namespace igrad {
namespace {

bool overlap(const Quadrant& a, const Quadrant& b) {
  const int level = std::min(a.level, b.level);
  return a.ancestor(level) == b.ancestor(level);
}

struct ValueRange {
  void include(std::span<const double> values) {
    for (const double value : values) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  [[nodiscard]] double clipped(double value) const { return std::min(std::max(value, low), high); }

  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
};

}  // namespace

Transfer::Transfer(const Space& from, const Space& to)
    : to_(&to), halves_(to.basis()), outgoing_cells_(size_of(to.comm())) {
  std::vector<std::vector<Quadrant>> outgoing(outgoing_cells_.size());
  for (int cell = 0; cell < std::ssize(from.mesh().cells()); ++cell) {
    const Quadrant& quadrant = from.mesh().cells()[cell];
    const auto [first, last] = to.mesh().owners(quadrant);
    for (int rank = first; rank <= last; ++rank) {
      outgoing_cells_[rank].push_back(cell);
      outgoing[rank].push_back(quadrant);
    }
  }
  const auto incoming = exchange_with_all(to.comm(), outgoing);

  // Both meshes follow the same space-filling curve, so one pass over each finds every pair.
  const std::span<const Cell> targets = to_->mesh().cells();
  int first = 0;
  for (int rank = 0; rank < std::ssize(incoming); ++rank) {
    for (int place = 0; place < std::ssize(incoming[rank]); ++place) {
      const Quadrant& source = incoming[rank][place];
      while (first < std::ssize(targets) && !overlap(source, targets[first])) ++first;
      for (int target = first; target < std::ssize(targets) && overlap(source, targets[target]);
           ++target) {
        overlaps_.push_back({rank, place, source, target});
      }
    }
  }
}

std::vector<double> Transfer::convert(std::span<const double> values, const Quadrant& source,
                                      const Quadrant& target, Kind kind) const {
  const bool refines = target.level > source.level;
  const std::array<Matrix, 2>& halves =
      kind != Kind::adjoint
          ? (refines ? halves_.interpolation : halves_.projection)
          : (refines ? halves_.projection_adjoint : halves_.interpolation_adjoint);
  std::vector<double> result(values.begin(), values.end());
  for (int step = 0; step < std::abs(target.level - source.level); ++step) {
    const Quadrant child =
        refines ? target.ancestor(source.level + step + 1) : source.ancestor(source.level - step);
    const std::array matrices = {&halves[child.index[0] % 2], &halves[child.index[1] % 2],
                                 &halves[child.index[2] % 2]};
    result = apply_along_axes(std::span(matrices).first(to_->dimension()), result);
  }
  return result;
}

template <class AnyField>
AnyField Transfer::operator()(const AnyField& field, Kind kind) const {
  const std::size_t nodes = to_->nodes_per_cell();
  const std::size_t cell_size = field.components() * nodes;
  std::vector<std::vector<double>> messages(outgoing_cells_.size());
  for (std::size_t rank = 0; rank < messages.size(); ++rank) {
    messages[rank].resize(outgoing_cells_[rank].size() * cell_size);
    for (std::size_t place = 0; place < outgoing_cells_[rank].size(); ++place) {
      field.read_cell(outgoing_cells_[rank][place],
                      std::span(messages[rank]).subspan(place * cell_size));
    }
  }
  messages = exchange_with_all(to_->comm(), messages);

  AnyField result(*to_, field.components());
  std::vector<double> sum(cell_size);
  std::vector<ValueRange> ranges(field.components());
  for (auto pair = overlaps_.begin(); pair != overlaps_.end(); ++pair) {
    const auto values = std::span(messages[pair->rank]).subspan(pair->place * cell_size, cell_size);
    const Quadrant& target = to_->mesh().cells()[pair->target];
    if (pair->source == target) {
      result.write_cell(pair->target, values);
      continue;
    }
    for (std::size_t first = 0; first < cell_size; first += nodes) {
      const std::vector<double> part =
          convert(values.subspan(first, nodes), pair->source, target, kind);
      for (std::size_t node = 0; node < nodes; ++node) sum[first + node] += part[node];
      if (kind == Kind::bounded) ranges[first / nodes].include(values.subspan(first, nodes));
    }
    if (pair + 1 == overlaps_.end() || (pair + 1)->target != pair->target) {
      for (std::size_t i = 0; kind == Kind::bounded && i < cell_size; ++i)
        sum[i] = ranges[i / nodes].clipped(sum[i]);
      result.write_cell(pair->target, sum);
      std::ranges::fill(ranges, ValueRange());
      std::fill(sum.begin(), sum.end(), 0.0);
    }
  }
  return result;
}

template Field Transfer::operator()(const Field&, Kind) const;
template FloatField Transfer::operator()(const FloatField&, Kind) const;

}  // namespace igrad
