#include "dg/layout/halo.hpp"

#include <algorithm>
#include <utility>

#include "base/parallel.hpp"
#include "base/timer.hpp"

namespace igrad {
namespace {

constexpr int halo_tag = 7001;

template <class T>
void grow(std::vector<T>& buffer, std::size_t size) {
  if (buffer.size() < size) buffer.resize(size);
}

/// Calls post(rank, first, count) for each run of transfers with one rank.
void for_each_message(const std::vector<Halo::Transfer>& transfers, const auto& post) {
  for (std::size_t first = 0, last = 0; first < transfers.size(); first = last) {
    while (last < transfers.size() && transfers[last].rank == transfers[first].rank) ++last;
    post(transfers[first].rank, first, last - first);
  }
}

}  // namespace

Halo::Halo(MPI_Comm comm, Plan plan) : comm_(comm), plan_(std::move(plan)) {
  const auto is_own = [rank = rank_in(comm)](const Transfer& transfer) {
    return transfer.rank == rank;
  };
  auto receive = std::find_if(plan_.receives.begin(), plan_.receives.end(), is_own);
  for (const Transfer& send : plan_.sends) {
    if (is_own(send)) copies_.push_back({send, *receive++});
  }
  std::erase_if(plan_.sends, is_own);
  std::erase_if(plan_.receives, is_own);
}

Pack* Halo::prepare(int block_size) {
  block_size_ = block_size;
  grow(outgoing_, block_size_ * plan_.outgoing.size());
  grow(incoming_, block_size_ * plan_.incoming_count);
  grow(send_buffer_, block_size_ * plan_.sends.size());
  grow(receive_buffer_, block_size_ * plan_.receives.size());

  requests_.clear();
  for_each_message(plan_.receives, [&](int rank, std::size_t first, std::size_t count) {
    MPI_Irecv(&receive_buffer_[first * block_size_], static_cast<int>(count * block_size_),
              MPI_DOUBLE, rank, halo_tag, comm_, &requests_.emplace_back());
  });
  return outgoing_.data();
}

void Halo::send() {
  double* next = send_buffer_.data();
  for (const Transfer& transfer : plan_.sends) {
    const Pack* block = &outgoing_[transfer.block * block_size_];
    for (std::size_t i = 0; i < block_size_; ++i) *next++ = block[i][transfer.lane];
  }
  for_each_message(plan_.sends, [&](int rank, std::size_t first, std::size_t count) {
    MPI_Isend(&send_buffer_[first * block_size_], static_cast<int>(count * block_size_), MPI_DOUBLE,
              rank, halo_tag, comm_, &requests_.emplace_back());
  });
  for (const auto& [from, to] : copies_) {
    const double* source = lanes_of(&outgoing_[from.block * block_size_]) + from.lane;
    double* target = lanes_of(&incoming_[to.block * block_size_]) + to.lane;
    for (std::size_t i = 0; i < block_size_; ++i) target[i * lane_count] = source[i * lane_count];
  }
}

const Pack* Halo::receive() {
  if (requests_.empty()) return incoming_.data();
  const ScopedPhase phase(Phase::halo_wait);
  MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  const double* next = receive_buffer_.data();
  for (const Transfer& transfer : plan_.receives) {
    double* lane = lanes_of(&incoming_[transfer.block * block_size_]) + transfer.lane;
    for (std::size_t i = 0; i < block_size_; ++i) lane[i * lane_count] = *next++;
  }
  return incoming_.data();
}

}  // namespace igrad
