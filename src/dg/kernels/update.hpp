#pragma once

#include <array>

#include "dg/nodal.hpp"

namespace igrad {

/// result = (a weighted sum of fields) + rate_weight * (a rate that a kernel computes).
/// Kernels form the sum while the rate is in cache, so a Runge-Kutta stage is one pass over memory.
/// The result may be one of the fields, but not one that the kernel reads.
struct Update {
  struct Term {
    double weight = 0;
    FieldView<const Pack> field;
  };

  Update(Field& target, double weight) : result(&target), rate_weight(weight) {}

  Update& add(double weight, const Field& field) { return add(weight, field.view()); }
  Update& add(double weight, FieldView<const Pack> field) {
    terms.at(term_count++) = {weight, field};
    return *this;
  }

  /// `skipped` is the kernel's own input, which the kernel prefetches itself.
  template <int Components>
  void prefetch(const auto& ahead, FieldView<const Pack> skipped) const {
    ahead.template cells<Components>(result->view());
#pragma GCC unroll 1
    for (int k = 0; k < term_count; ++k) {
      if (terms[k].field.data != skipped.data && terms[k].field.batch_size > 0)
        ahead.template cells<Components>(terms[k].field);
    }
  }

  /// Stores and returns the result at one node.
  template <std::size_t Count>
  std::array<Pack, Count> apply(int batch, int nodes, Index node, Pack occupied,
                                const std::array<Pack, Count>& rate) const {
    std::array<Pack, Count> sum;
    for (std::size_t i = 0; i < Count; ++i) sum[i] = rate_weight * occupied * rate[i];
#pragma GCC unroll 1
    for (int k = 0; k < term_count; ++k) {
      const Pack* values = terms[k].field[batch] + node;
      for (std::size_t i = 0; i < Count; ++i) sum[i] += terms[k].weight * values[i * nodes];
    }
    write_node((*result)[batch], nodes, node, sum);
    return sum;
  }

  Field* result;
  double rate_weight;
  std::array<Term, 5> terms;
  int term_count = 0;
};

}  // namespace igrad
