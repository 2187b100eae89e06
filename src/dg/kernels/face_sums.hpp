#pragma once

#include "dg/field.hpp"
#include "dg/kernels/look_ahead.hpp"

namespace igrad {

/// Adds up values across faces, in a field that holds `count` values for each face of a cell. Calls
/// put(batch, face, sum), where sum(i) is the cell's value i plus the neighbour's value i on the
/// same face. On the boundary the neighbour is the cell's mirror image. In a vacant lane or on a
/// hanging face, the sum is finite but meaningless.
template <class Stored>
void for_each_face_sum(const Space& space, FieldView<const Stored> values, int count,
                       const auto& put) {
  Halo& halo = space.halo();
  Pack* block = halo.prepare(count);
  for (const auto [batch, face] : halo.outgoing_faces()) {
    for (int i = 0; i < count; ++i) *block++ = widen(values[batch][face * count + i]);
  }
  halo.send();

  const Pack* incoming = nullptr;
  const auto visit = [&](int batch, int face) {
    const FaceLink ahead = space.links().of_batches[space.batch_ahead(batch)][face];
    if (!ahead.from_halo) prefetch(values[ahead.source] + (face ^ 1) * count, count);
    const FaceLink link = space.links().of_batches[batch][face];
    const IndexPack lanes = space.links().permutations[link.permutation];
    const Stored* own = values[batch] + face * count;
    const Stored* opposite = values[batch] + (face ^ 1) * count;
    const auto put_with = [&](const auto* source) {
      const auto beyond = [=](int i) {
        Stored outer;
        store(outer, source[i]);
        return permute(opposite[i], outer, lanes);
      };
      if (link.term_block == Mortars::none) [[likely]]
        return put(batch, face, [=](int i) { return own[i] + beyond(i); });
      Stored mirrors;
      store(mirrors, space.links().boundary_lanes[link.term_block]);
      put(batch, face, [=](int i) { return own[i] + (mirrors > 0 ? own[i] : beyond(i)); });
    };
    if (link.from_halo) return put_with(incoming + Index{link.source} * count);
    put_with(values[link.source] + (face ^ 1) * count);
  };
  const auto visit_all = [&](int first, int end) {
    for (int batch = first; batch < end; ++batch) {
      for (int face = 0; face < 2 * space.dimension(); ++face) visit(batch, face);
    }
  };
  visit_all(0, space.batching().interior_count);
  incoming = halo.receive();
  visit_all(space.batching().interior_count, space.batch_count());
}

}  // namespace igrad
