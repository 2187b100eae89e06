#pragma once

#include <memory>

#include "problem/initial/cell_polynomial.hpp"
#include "problem/initial/initial_cells.hpp"

namespace igrad {

/// InitialValues on curved cells. `local` must be made for the polynomial's local_case().
class MappedValues : public InitialValues {
 public:
  MappedValues(CellPolynomial& polynomial, std::unique_ptr<InitialValues> local)
      : polynomial_(polynomial), local_(std::move(local)) {}

  void values(const Quadrant& place, std::span<double> result) override {
    polynomial_.enter(place);
    local_->values(place, result);
  }
  void tangents(const Quadrant& place, const ParameterVector& direction,
                std::span<double> result) override {
    polynomial_.enter(place);
    local_->tangents(place, polynomial_.extended(direction), result);
  }
  void pull_back(const Quadrant& place, std::span<const double> seeds,
                 ParameterVector& gradient) override {
    polynomial_.enter(place);
    polynomial_.collect(gradient, [&] { local_->pull_back(place, seeds, gradient); });
  }

 private:
  CellPolynomial& polynomial_;
  std::unique_ptr<InitialValues> local_;
};

}  // namespace igrad
