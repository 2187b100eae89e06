#include "dg/layout/mortars.hpp"

#include <algorithm>
#include <cmath>

namespace igrad {

namespace {

void add_to_targets(const std::array<Mortars::Target, lane_count>& targets, const Pack* values,
                    std::size_t block_size, Pack* blocks) {
  for (int lane = 0; lane < lane_count; ++lane) {
    if (targets[lane].block == Mortars::none) continue;
    const double* source = lanes_of(values) + lane;
    double* target = lanes_of(blocks + targets[lane].block * block_size) + targets[lane].lane;
    for (std::size_t i = 0; i < block_size; ++i) target[i * lane_count] += source[i * lane_count];
  }
}

}  // namespace

Mortars::Mortars(const Basis& basis, int dimension, Plan plan)
    : halves_(basis),
      face_dimension_(dimension - 1),
      face_nodes_(dimension == 3 ? basis.size() * basis.size() : basis.size()),
      plan_(std::move(plan)) {
  // A coarse node's flux meets a weighted sum of the mortars' jumps. By Cauchy and Schwarz, the
  // penalty covers that if the weights' magnitudes sum to at most 2 (p + 1) / p over the face.
  // Where they sum to more, as at the ends of a line, the node's penalty is raised to match.
  const int n = basis.size();
  const double allowed = std::pow(2.0 * n / (n - 1), 1.0 / std::max(face_dimension_, 1));
  for (int i = 0; i < n; ++i) {
    double sum = 0;
    for (int j = 0; j < n; ++j)
      sum += halves_.bound_adjoint[0](i, j) + halves_.bound_adjoint[1](i, j);
    for (int half = 0; half < 2; ++half) {
      for (int j = 0; j < n; ++j) {
        halves_.bound[half](j, i) *= std::max(1.0, sum / allowed);
        halves_.bound_adjoint[half](i, j) *= std::max(1.0, sum / allowed);
      }
    }
  }
}

const Pack* Mortars::along_face(const auto& halves_for_pack, int subface, const Pack* values,
                                int size) {
  const int n = halves_.interpolation[0].rows();
  for (int axis = 0; axis < face_dimension_; ++axis) {
    const std::ptrdiff_t stride = axis == 0 ? size : n * size;
    const std::ptrdiff_t line_stride = axis == 0 ? n * size : size;
    Pack* result = scratch_[axis].data();
    for (int pack = 0; pack < size; ++pack) {
      const Matrix& matrix = halves_for_pack(pack)[(subface >> axis) % 2];
      for (int line = 0; line < face_nodes_ / n; ++line) {
        const std::ptrdiff_t first = pack + line * line_stride;
        for (int row = 0; row < n; ++row) {
          Pack sum = {};
          for (int i = 0; i < n; ++i) sum += matrix(row, i) * values[first + i * stride];
          result[first + row * stride] = sum;
        }
      }
    }
    values = result;
  }
  return values;
}

void Mortars::add_terms(const Pack* incoming, int trace_size, int term_size, const MortarRule& rule,
                        const FaceTerms& face_terms, Pack* blocks) {
  if (plan_.empty()) return;
  const auto traces = static_cast<std::size_t>(face_nodes_) * trace_size;
  const auto terms = static_cast<std::size_t>(face_nodes_) * term_size;
  for (std::vector<Pack>& scratch : scratch_) {
    scratch.resize(std::max({scratch.size(), traces, terms}));
  }

  const auto to_mortar = [&](int pack) -> const std::array<Matrix, 2>& {
    if (pack == rule.bounding_trace) return halves_.bound;
    const bool is_tested =
        pack >= rule.first_tested && pack < rule.first_tested + rule.tested_count;
    return is_tested ? halves_.projection_adjoint : halves_.interpolation;
  };
  const auto from_mortar = [&](int pack) -> const std::array<Matrix, 2>& {
    if (pack == rule.bounding_term) return halves_.bound_adjoint;
    return rule.projects_exactly ? halves_.projection : halves_.interpolation_adjoint;
  };
  Pack* on_mortar = scratch_.back().data();
  for (const Batch& batch : plan_) {
    const Pack* fine = incoming + batch.fine_block * traces;
    const Pack* coarse =
        along_face(to_mortar, batch.subface, incoming + batch.coarse_block * traces, trace_size);
    face_terms(fine, coarse, batch.fine_sign, on_mortar);
    add_to_targets(batch.fine_targets, on_mortar, terms, blocks);
    face_terms(coarse, fine, -batch.fine_sign, on_mortar);
    add_to_targets(batch.coarse_targets,
                   along_face(from_mortar, batch.subface, on_mortar, term_size), terms, blocks);
  }
}

}  // namespace igrad
