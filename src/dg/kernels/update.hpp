#pragma once

#include <array>

#include "dg/kernels/look_ahead.hpp"
#include "dg/nodal.hpp"

namespace igrad {

/// result = (a weighted sum of fields) + rate_weight * (a rate that a kernel computes).
/// Kernels form the sum while the rate is in cache, so a Runge-Kutta stage is one pass over memory.
/// The result may be one of the fields, but not one that the kernel reads.
struct Update {
  struct Summand {
    double weight = 0;
    FieldView<const Pack> field;
  };

  Update() = default;
  Update(Field& target, double weight) : result(&target), rate_weight(weight) {}

  Update& add(double weight, const Field& field) { return add(weight, field.view()); }
  Update& add(double weight, FieldView<const Pack> field) {
    summands.at(summand_count++) = {weight, field};
    return *this;
  }

  /// `skipped` is the kernel's own input, which the kernel prefetches itself.
  template <int Components>
  void prefetch(const auto& ahead, FieldView<const Pack> skipped) const {
    ahead.template cells<Components>(result->view());
#pragma GCC unroll 1
    for (int k = 0; k < summand_count; ++k) {
      if (summands[k].field.data != skipped.data && summands[k].field.batch_size > 0)
        ahead.template cells<Components>(summands[k].field);
    }
  }

  /// Prefetches what apply() needs for one value of a batch.
  void prefetch_value(int batch, Index place) const {
    igrad::prefetch((*result)[batch] + place);
    for (int k = 0; k < summand_count; ++k) igrad::prefetch(summands[k].field[batch] + place);
  }

  /// Stores and returns the result at one node.
  template <std::size_t Count>
  std::array<Pack, Count> apply(int batch, int nodes, Index node, Pack occupied,
                                const std::array<Pack, Count>& rate) const {
    std::array<Pack, Count> sum;
    for (std::size_t i = 0; i < Count; ++i) sum[i] = rate_weight * occupied * rate[i];
#pragma GCC unroll 1
    for (int k = 0; k < summand_count; ++k) {
      const Pack* values = summands[k].field[batch] + node;
      for (std::size_t i = 0; i < Count; ++i) sum[i] += summands[k].weight * values[i * nodes];
    }
    write_node((*result)[batch], nodes, node, sum);
    return sum;
  }

  Field* result = nullptr;
  double rate_weight = 0;
  std::array<Summand, 8> summands;
  int summand_count = 0;
};

}  // namespace igrad
