#include "dg/symmetric_profile.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "base/parallel.hpp"

namespace igrad {

SymmetricProfile::SymmetricProfile(const Box& box, int carried_count, std::vector<Quantity> held)
    : box_(box),
      rows_(component_count(box.dimension) + carried_count),
      held_(std::move(held)),
      volumes_(Index{box.cells[0] + 1} * (box.dimension > 1 ? box.cells[1] + 1 : 1)),
      states_(volumes_.size() * rows_) {}

std::vector<double> SymmetricProfile::values(Quantity /*quantity*/, const Space& /*space*/,
                                             const Quadrant& /*place*/,
                                             Resampling /*resampling*/) const {
  throw std::logic_error("a symmetric profile needs a remap");
}

void SymmetricProfile::for_each_hat(int axis, std::array<double, 2> interval, int power,
                                    const auto& visit) const {
  if (axis >= box_.dimension) return visit(0, 1.0);
  const double width = box_.cell_width(axis);
  const auto cell_at = [&](double place) {
    return std::clamp(static_cast<int>((place - box_.origin[axis]) / width), 0,
                      box_.cells[axis] - 1);
  };
  for (int cell = cell_at(interval[0]); cell <= cell_at(interval[1]); ++cell) {
    const double start = box_.origin[axis] + cell * width;
    const double low = std::max(interval[0], start);
    const double high = std::min(interval[1], start + width);
    // Two Gauss points are exact for a hat times the square of the radius.
    for (const double sign : {-1, 1}) {
      const double place = (low + high + sign * std::numbers::inv_sqrt3 * (high - low)) / 2;
      const double weight = std::max(high - low, 0.0) / 2 * std::pow(place, power);
      visit(cell, weight * (1 - (place - start) / width));
      visit(cell + 1, weight * (place - start) / width);
    }
  }
}

void SymmetricProfile::deposit(std::array<double, 2> radii, std::array<double, 2> heights,
                               std::span<const double> state) {
  for_each_hat(1, heights, 0, [&](Index j, double along) {
    for_each_hat(0, radii, box_.radial_power, [&](Index i, double across) {
      const Index point = j * (box_.cells[0] + 1) + i;
      volumes_[point] += along * across;
      for (int row = 0; row < rows_; ++row)
        states_[point * rows_ + row] += along * across * state[row];
    });
  });
}

void SymmetricProfile::finish(MPI_Comm comm) {
  sum_over_ranks(comm, volumes_);
  sum_over_ranks(comm, states_);
  for (std::size_t i = 0; i < states_.size(); ++i) states_[i] /= volumes_[i / rows_];
}

void SymmetricProfile::state_at(double radius, double height, std::span<double> state) const {
  const auto locate = [&](int axis, double place) {
    const double count = box_.cells[axis];
    const double along =
        std::clamp((place - box_.origin[axis]) / box_.size[axis] * count, 0.0, count);
    const Index cell = std::min<Index>(static_cast<Index>(along), box_.cells[axis] - 1);
    return std::pair(cell, along - static_cast<double>(cell));
  };
  const auto [i, outward] = locate(0, radius);
  const auto on_line = [&, i = i, outward = outward](Index j, int row) {
    const double* own = &states_[(j * (box_.cells[0] + 1) + i) * rows_ + row];
    return own[0] + outward * (own[rows_] - own[0]);
  };
  if (box_.dimension == 1) {
    for (int row = 0; row < rows_; ++row) state[row] = on_line(0, row);
    return;
  }
  const auto [j, upward] = locate(1, height);
  for (int row = 0; row < rows_; ++row)
    state[row] = (1 - upward) * on_line(j, row) + upward * on_line(j + 1, row);
}

double SymmetricProfile::excess_of(int row) const {
  const double ambient = states_[(volumes_.size() - 1) * rows_ + row];
  double sum = 0;
  for (std::size_t point = 0; point < volumes_.size(); ++point)
    sum += volumes_[point] * (states_[point * rows_ + row] - ambient);
  return box_.area_at(1) * sum;
}

}  // namespace igrad
