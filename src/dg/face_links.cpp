#include "dg/face_links.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "base/parallel.hpp"

namespace igrad {
namespace {

int opposite(int face) { return face ^ 1; }

/// Orders transfers as both ends can: by the other rank, then by the sending cell and face.
using TransferKey = std::array<int, 3>;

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
      if (batch_of(neighbour) == batch) {
        lanes[lane] = batching_.seats[neighbour.cell].lane;
      } else if (link.from_halo) {
        lanes[lane] = lane_count + lane;
        receives_[{neighbour.rank, neighbour.cell, opposite(face)}] = {neighbour.rank, link.source,
                                                                       lane};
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
      if (cell != Batching::vacant) batches.insert(batch_of(mesh_.cells()[cell].neighbours[face]));
    }
    batches.erase(batch);
    return batches;
  }

  void send(int rank, int cell, int face) {
    const Seat seat = batching_.seats[cell];
    const auto [block, is_new] =
        outgoing_blocks_.try_emplace({seat.batch, face}, std::ssize(outgoing_blocks_));
    if (is_new) links_.halo.outgoing.push_back({seat.batch, face});
    sends_[{rank, cell, face}] = {rank, block->second, seat.lane};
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
  linker.finish();
}

}  // namespace igrad
