#include "dg/layout/face_links.hpp"

#include <map>
#include <set>
#include <utility>

#include "base/parallel.hpp"

namespace igrad {
namespace {

int opposite(int face) { return face ^ 1; }

/// Sorts transfers in an order that sender and receiver can both compute: by the other rank, then
/// by the sending cell, its face and the part of that face.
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
      if (neighbour.rank == CellAddress::outside) {
        if (link.term_block == Mortars::none) links_.boundary.push_back({batch, face});
        give_term(link, lane);
        links_.boundary_lanes[link.term_block][lane] = 1;
      }
      if (neighbour.rank < 0) continue;
      if (batch_of(neighbour) == batch) {
        lanes[lane] = batching_.batch_lanes[neighbour.cell].lane;
      } else if (link.from_halo) {
        lanes[lane] = lane_count + lane;
        receives_[{neighbour.rank, neighbour.cell, opposite(face), 0}] = {neighbour.rank,
                                                                          link.source, lane};
        // A remote neighbour needs this cell in return. A local neighbour is sent within the rank.
        if (neighbour.rank == rank_) {
          send(rank_, neighbour.cell, opposite(face));
        } else {
          send(neighbour.rank, cell, face);
        }
      } else {
        lanes[lane] = lane_count + batching_.batch_lanes[neighbour.cell].lane;
      }
    }
    link.permutation = permutation_number(lanes);
    return link;
  }

  /// Links a hanging face. All faces of the batches must have been linked before.
  void link(const Mortar& mortar) {
    const double sign = mortar.fine_face % 2 == 0 ? -1 : 1;
    std::vector<Mortars::Batch>& batches = links_.mortars;
    BatchLane& batch_lane = open_mortar_batches_[{sign, mortar.subface}];
    if (batch_lane.lane == 0) {
      batch_lane.batch = static_cast<int>(batches.size());
      int& blocks = links_.halo.incoming_count;
      batches.push_back({sign, mortar.subface, blocks, blocks + 1});
      blocks += 2;
    }
    Mortars::Batch& batch = batches[batch_lane.batch];
    batch.fine_targets[batch_lane.lane] =
        link_side(mortar, true, batch.fine_block, batch_lane.lane);
    batch.coarse_targets[batch_lane.lane] =
        link_side(mortar, false, batch.coarse_block, batch_lane.lane);
    batch_lane.lane = (batch_lane.lane + 1) % lane_count;
  }

  [[nodiscard]] bool is_usual(const FaceLink& link, int batch, int face) const {
    if (link.from_halo) return false;
    const int period = link.source == batch ? lane_count : 2 * lane_count;
    for (int lane = 0; lane < lane_count; ++lane) {
      if (link.term_block != Mortars::none && links_.given_lanes[link.term_block][lane] > 0)
        continue;
      const int usual = usual_lane_across(mesh_.box().dimension, face, lane);
      if (links_.permutations[link.permutation][lane] != usual % period) return false;
    }
    return true;
  }

  void finish() {
    for (int batch = 0; batch < std::ssize(links_.of_batches); ++batch) {
      for (int face = 0; face < 2 * mesh_.box().dimension; ++face) {
        FaceLink& link = links_.of_batches[batch][face];
        link.is_usual = is_usual(link, batch, face);
      }
    }
    for (const auto& entry : sends_) links_.halo.sends.push_back(entry.second);
    for (const auto& entry : receives_) links_.halo.receives.push_back(entry.second);
  }

 private:
  static constexpr int remote = -1;

  [[nodiscard]] int batch_of(const CellAddress& address) const {
    return address.rank == rank_ ? batching_.batch_lanes[address.cell].batch : remote;
  }

  [[nodiscard]] std::set<int> other_batches(int batch, int face) const {
    std::set<int> batches;
    for (const int cell : batching_.cells[batch]) {
      if (cell == Batching::vacant) continue;
      const CellAddress neighbour = mesh_.cells()[cell].neighbours[face];
      if (neighbour.rank >= 0) batches.insert(batch_of(neighbour));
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

    const BatchLane batch_lane = batching_.batch_lanes[own.cell];
    FaceLink& link = links_.of_batches[batch_lane.batch][face];
    give_term(link, batch_lane.lane);
    return {link.term_block, batch_lane.lane};
  }

  void give_term(FaceLink& link, int lane) {
    if (link.term_block == Mortars::none) {
      link.term_block = static_cast<int>(links_.given_lanes.size());
      links_.given_lanes.emplace_back();
      links_.boundary_lanes.emplace_back();
    }
    links_.given_lanes[link.term_block][lane] = 1;
  }

  void send(int rank, int cell, int face, int subface = 0) {
    const BatchLane batch_lane = batching_.batch_lanes[cell];
    const auto [block, is_new] =
        outgoing_blocks_.try_emplace({batch_lane.batch, face}, std::ssize(outgoing_blocks_));
    if (is_new) links_.halo.outgoing.push_back({batch_lane.batch, face});
    sends_[{rank, cell, face, subface}] = {rank, block->second, batch_lane.lane};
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
  std::map<std::pair<double, int>, BatchLane> open_mortar_batches_;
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
