#pragma once

#include <array>
#include <vector>

#include "dg/field.hpp"
#include "dg/look_ahead.hpp"

namespace igrad {

/// For each face, places among a cell's values. Those of opposite faces pair up in order.
using FacePlaces = std::array<std::vector<int>, 6>;

/// Calls put(batch, place, sum) with the sum of a cell's value and its pair across the face.
/// Where a lane is vacant or its face hangs, the sum is finite and means nothing.
/// look_ahead(batch, place) prefetches what `put` will use there.
template <class Stored>
void for_each_face_sum(const Space& space, const FacePlaces& places, FieldView<const Stored> values,
                       const auto& look_ahead, const auto& put) {
  const int count = static_cast<int>(places.front().size());
  Halo& halo = space.halo();
  Pack* block = halo.prepare(count);
  for (const auto [batch, face] : halo.outgoing_faces()) {
    for (const int place : places[face]) *block++ = widen(values[batch][place]);
  }
  halo.send();

  const Pack* incoming = nullptr;
  const auto visit = [&](int batch) {
    const Stored* own = values[batch];
    const int coming = space.batch_ahead(batch);
    for (int face = 0; face < 2 * space.dimension(); ++face) {
      const FaceLink link = space.links().of_batches[batch][face];
      const IndexPack lanes = space.links().permutations[link.permutation];
      const FaceLink coming_link = space.links().of_batches[coming][face];
      const Stored* coming_source = values[coming_link.from_halo ? coming : coming_link.source];
      const int* near = places[face].data();
      const int* far = places[face ^ 1].data();
      for (int i = 0; i < count; ++i) {
        prefetch(coming_source + far[i]);
        look_ahead(coming, near[i]);
        const Pack source = link.from_halo ? incoming[Index{link.source} * count + i]
                                           : widen(values[link.source][far[i]]);
        put(batch, near[i], widen(own[near[i]]) + permute(widen(own[far[i]]), source, lanes));
      }
    }
  };
  const int interior_count = space.batching().interior_count;
  for (int batch = 0; batch < interior_count; ++batch) visit(batch);
  incoming = halo.receive();
  for (int batch = interior_count; batch < space.batch_count(); ++batch) visit(batch);
}

}  // namespace igrad
