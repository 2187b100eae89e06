#include "dg/face_links.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/parallel.hpp"

namespace igrad {
namespace {

int opposite(int face) { return face ^ 1; }

/// Orders transfers as both ends can: by the other rank, then by the sending cell, its face
/// and the part of that face.
using TransferKey = std::array<int, 4>;

class Linker {
 public:
  Linker(const Mesh& mesh, const Batching& batching, FaceLinks& links)
      : mesh_(mesh), batching_(batching), links_(links), rank_(rank_in(mesh.comm())) {}

  FaceLink link(int batch, int face) {
    const std::set<int> others = other_batches(batch, face);
    FaceLink link{.source = others.empty() ? batch : *others.begin(),
                  .from_halo = others.size() > 1 || others.contains(remote)};
    if (link.from_halo) link.source = links_.halo.incoming_count++;

    std::array<int, lane_count> lanes = {};
    for (int lane = 0; lane < lane_count; ++lane) {
      lanes[lane] = lane;
      const int cell = batching_.cells[batch][lane];
      if (cell == Batching::vacant) continue;
      const CellAddress neighbour = mesh_.cells()[cell].neighbours[face];
      if (neighbour.rank == CellAddress::nobody) continue;
      if (batch_of(neighbour) == batch) {
        lanes[lane] = batching_.seats[neighbour.cell].lane;
      } else if (link.from_halo) {
        lanes[lane] = lane_count + lane;
        receives_[{neighbour.rank, neighbour.cell, opposite(face), 0}] = {neighbour.rank,
                                                                          link.source, lane};
        // The neighbour's rank needs this cell in return; a local neighbour is sent to ourselves.
        if (neighbour.rank == rank_) {
          send(rank_, neighbour.cell, opposite(face));
        } else {
          send(neighbour.rank, cell, face);
        }
      } else {
        lanes[lane] = lane_count + batching_.seats[neighbour.cell].lane;
      }
    }
    link.permutation = permutation_number(lanes);
    return link;
  }

  /// After the batches' own links.
  void link(const Mortar& mortar) {
    const double sign = mortar.fine_face % 2 == 0 ? -1 : 1;
    std::vector<Mortars::Batch>& batches = links_.mortars.batches;
    Seat& seat = open_mortar_batches_[{sign, mortar.subface}];
    if (seat.lane == 0) {
      seat.batch = static_cast<int>(batches.size());
      batches.push_back({sign,
                         mortar.subface,
                         links_.halo.incoming_count,
                         links_.halo.incoming_count + 1,
                         {},
                         {}});
      links_.halo.incoming_count += 2;
    }
    Mortars::Batch& batch = batches[seat.batch];
    batch.fine_targets[seat.lane] = link_side(mortar, true, batch.fine_block, seat.lane);
    batch.coarse_targets[seat.lane] = link_side(mortar, false, batch.coarse_block, seat.lane);
    seat.lane = (seat.lane + 1) % lane_count;
  }

  void finish() {
    for (const auto& entry : sends_) links_.halo.sends.push_back(entry.second);
    for (const auto& entry : receives_) links_.halo.receives.push_back(entry.second);
  }

 private:
  static constexpr int remote = -1;

  [[nodiscard]] int batch_of(const CellAddress& address) const {
    return address.rank == rank_ ? batching_.seats[address.cell].batch : remote;
  }

  [[nodiscard]] std::set<int> other_batches(int batch, int face) const {
    std::set<int> batches;
    for (const int cell : batching_.cells[batch]) {
      if (cell == Batching::vacant) continue;
      const CellAddress neighbour = mesh_.cells()[cell].neighbours[face];
      if (neighbour.rank != CellAddress::nobody) batches.insert(batch_of(neighbour));
    }
    batches.erase(batch);
    return batches;
  }

  /// Brings the trace of one side of a mortar to a lane of an incoming block, here and on the other
  /// side's rank. Returns where that side's face term goes.
  Mortars::Target link_side(const Mortar& mortar, bool is_fine, int block, int lane) {
    const CellAddress own = is_fine ? mortar.fine : mortar.coarse;
    const CellAddress other = is_fine ? mortar.coarse : mortar.fine;
    const int face = is_fine ? mortar.fine_face : opposite(mortar.fine_face);
    receives_[{own.rank, own.cell, face, mortar.subface}] = {own.rank, block, lane};
    if (own.rank != rank_) return {};
    send(rank_, own.cell, face, mortar.subface);
    send(other.rank, own.cell, face, mortar.subface);

    const Seat seat = batching_.seats[own.cell];
    int& term_block = links_.of_batches[seat.batch][face].mortar_block;
    if (term_block == Mortars::none) {
      term_block = static_cast<int>(links_.mortars.hanging_lanes.size());
      links_.mortars.hanging_lanes.emplace_back();
    }
    links_.mortars.hanging_lanes[term_block][seat.lane] = 1;
    return {term_block, seat.lane};
  }

  void send(int rank, int cell, int face, int subface = 0) {
    const Seat seat = batching_.seats[cell];
    const auto [block, is_new] =
        outgoing_blocks_.try_emplace({seat.batch, face}, std::ssize(outgoing_blocks_));
    if (is_new) links_.halo.outgoing.push_back({seat.batch, face});
    sends_[{rank, cell, face, subface}] = {rank, block->second, seat.lane};
  }

  int permutation_number(const std::array<int, lane_count>& lanes) {
    const auto [entry, is_new] = permutations_.try_emplace(lanes, std::ssize(permutations_));
    if (is_new) {
      IndexPack& indices = links_.permutations.emplace_back();
      for (int lane = 0; lane < lane_count; ++lane) indices[lane] = lanes[lane];
    }
    return entry->second;
  }

  const Mesh& mesh_;
  const Batching& batching_;
  FaceLinks& links_;
  int rank_;
  std::map<std::array<int, lane_count>, int> permutations_;
  std::map<std::array<int, 2>, int> outgoing_blocks_;
  std::map<std::pair<double, int>, Seat> open_mortar_batches_;
  std::map<TransferKey, Halo::Transfer> sends_;
  std::map<TransferKey, Halo::Transfer> receives_;
};

}  // namespace

FaceLinks::FaceLinks(const Mesh& mesh, const Batching& batching)
    : of_batches(batching.cells.size()) {
  Linker linker(mesh, batching, *this);
  for (int batch = 0; batch < std::ssize(of_batches); ++batch) {
    for (int face = 0; face < 2 * mesh.box().dimension; ++face) {
      of_batches[batch][face] = linker.link(batch, face);
    }
  }
  for (const Mortar& mortar : mesh.mortars()) linker.link(mortar);
  linker.finish();
}

}  // namespace igrad
