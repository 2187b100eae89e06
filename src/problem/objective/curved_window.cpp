#include "problem/objective/curved_window.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace igrad {

Point CurvedWindow::centre_of(const CellIndex& image) const {
  Point shifted = centre_.whereabouts.position;
  add_to_point(shifted, 1, periods_.vectors().shift_of(image));
  return shifted;
}

WindowPatch CurvedWindow::patch_of(const Covered& covered) const {
  return {*space_, covered.cell, covered.rules, centre_of(covered.image), width_, radial_power_};
}

std::pair<NodeWeights, double> CurvedWindow::gather(const auto& weights_of) const {
  NodeWeights sums;
  double total = 0;
  for (const Covered& covered : covered_) {
    const auto [batch, lane] = space_->batching().batch_lanes[covered.cell];
    const std::vector<double> own = weights_of(covered);
    std::vector<Pack>& of_batch = sums.try_emplace(batch, own.size()).first->second;
    for (std::size_t node = 0; node < own.size(); ++node) {
      of_batch[node][lane] += own[node];
      total += own[node];
    }
  }
  return {std::move(sums), sum_over_ranks(space_->comm(), total)};
}

CurvedWindow::CurvedWindow(const Case& setup, const Integral& integral, const Space& space,
                           const PointLocator& locator, LocatedPoint centre)
    : space_(&space),
      periods_(locator.periods()),
      radial_power_(setup.map->radial_power),
      centre_(std::move(centre)),
      // A far narrower window would be lost in the rounding of the positions.
      width_(std::max(integral.width, 5e-7 * centre_.cell_length)),
      rules_(space) {
  for (const PointInCell& own : centre_.cells)
    motions_.emplace_back(space, own, integral.is_fixed_in_space);
  const double reach = window_reach * width_;
  for (const CellIndex& image : periods_.images_within(reach)) {
    const Point shifted = centre_of(image);
    for (int cell = 0; cell < std::ssize(space.mesh().cells()); ++cell) {
      if (locator.least_distance(cell, shifted) > reach) continue;
      Covered own = {cell, image, rules_.rules_for(cell, shifted, width_)};
      if (!own.rules.empty()) covered_.push_back(std::move(own));
    }
  }
  std::tie(weights_, total_) = gather([&](const Covered& own) { return patch_of(own).weights(); });
  if (!(total_ > 0)) {
    fail(ErrorKind::bad_input,
         "{}: a width of {} is too small for the skewed cell at this point, which is {:.3g} long. "
         "Use a larger width or none",
         integral.origin, integral.width, centre_.cell_length);
  }
  for (auto& [batch, own] : weights_) {
    for (Pack& weight : own) weight /= total_;
  }
}

CurvedWindow::Change CurvedWindow::tangent(const MetricView& moves) const {
  const PeriodVectors period_moves = periods_.vectors_in(moves);
  Change change;
  for (std::size_t i = 0; i < motions_.size(); ++i)
    change.centre.add(centre_.cells[i].share, motions_[i].tangent(moves, period_moves));
  sum_over_ranks(space_->comm(), change.centre.in_box);
  sum_over_ranks(space_->comm(), change.centre.position);
  double growth = 0;
  std::tie(change.weights, growth) = gather([&](const Covered& own) {
    Point centre_move = change.centre.position;
    add_to_point(centre_move, 1, period_moves.shift_of(own.image));
    return patch_of(own).tangent(moves, centre_move);
  });
  for (auto& [batch, own] : change.weights) {
    for (std::size_t node = 0; node < own.size(); ++node)
      own[node] = (own[node] - growth * weights_.at(batch)[node]) / total_;
  }
  return change;
}

void CurvedWindow::pull_back(Change derivatives, const MetricGradient& by_metrics) const {
  double mean = 0;
  for (const auto& [batch, own] : derivatives.weights) {
    for (std::size_t node = 0; node < own.size(); ++node)
      mean += sum_of_lanes(own[node] * weights_.at(batch)[node]);
  }
  mean = sum_over_ranks(space_->comm(), mean);
  PeriodVectors by_periods;
  for (const Covered& covered : covered_) {
    const auto [batch, lane] = space_->batching().batch_lanes[covered.cell];
    std::vector<double> by_weights;
    for (const Pack& by : derivatives.weights.at(batch))
      by_weights.push_back((by[lane] - mean) / total_);
    const Point by_centre = patch_of(covered).pull_back(by_weights, by_metrics);
    add_to_point(derivatives.centre.position, 1, by_centre);
    by_periods.add_by_shift(covered.image, by_centre);
  }
  sum_over_ranks(space_->comm(), derivatives.centre.in_box);
  sum_over_ranks(space_->comm(), derivatives.centre.position);
  for (std::size_t i = 0; i < motions_.size(); ++i) {
    Whereabouts own;
    own.add(centre_.cells[i].share, derivatives.centre);
    motions_[i].pull_back(own, by_metrics, by_periods);
  }
  periods_.pull_back(by_periods, by_metrics);
}

}  // namespace igrad
