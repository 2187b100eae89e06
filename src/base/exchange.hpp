#pragma once

#include <mpi.h>

#include <type_traits>
#include <vector>

#include "base/parallel.hpp"
#include "base/sorting.hpp"

namespace igrad {

/// Sends outgoing[rank] to each rank, and returns what each rank sent here. Meant for the set-up,
/// and too slow for time steps.
template <class Item>
std::vector<std::vector<Item>> exchange_with_all(MPI_Comm comm,
                                                 const std::vector<std::vector<Item>>& outgoing) {
  static_assert(std::is_trivially_copyable_v<Item>);
  constexpr int tag = 7002;
  const int ranks = static_cast<int>(outgoing.size());
  std::vector<int> counts(ranks);
  for (int rank = 0; rank < ranks; ++rank) counts[rank] = static_cast<int>(outgoing[rank].size());
  MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);

  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(sizeof(Item), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  std::vector<std::vector<Item>> incoming(ranks);
  std::vector<MPI_Request> requests;
  for (int rank = 0; rank < ranks; ++rank) {
    incoming[rank].resize(counts[rank]);
    if (counts[rank] > 0) {
      MPI_Irecv(incoming[rank].data(), counts[rank], item, rank, tag, comm,
                &requests.emplace_back());
    }
    if (!outgoing[rank].empty()) {
      MPI_Isend(outgoing[rank].data(), static_cast<int>(outgoing[rank].size()), item, rank, tag,
                comm, &requests.emplace_back());
    }
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  MPI_Type_free(&item);
  return incoming;
}

/// Gives rank 0 the items of all ranks, in the order of the ranks, and the other ranks none.
template <class Item>
std::vector<Item> gather_on_first_rank(MPI_Comm comm, std::vector<Item> items) {
  std::vector<std::vector<Item>> outgoing(size_of(comm));
  outgoing.front() = std::move(items);
  std::vector<Item> all;
  for (const auto& from_rank : exchange_with_all(comm, outgoing))
    all.insert(all.end(), from_rank.begin(), from_rank.end());
  return all;
}

/// Sends each item to the rank owner_of(item). Returns the items received, sorted and without
/// duplicates.
template <class Item>
std::vector<Item> send_to_owners(MPI_Comm comm, std::vector<Item> items, const auto& owner_of) {
  sort_uniquely(items);
  std::vector<std::vector<Item>> outgoing(size_of(comm));
  for (const Item& item : items) outgoing[owner_of(item)].push_back(item);
  items.clear();
  for (const auto& from_rank : exchange_with_all(comm, outgoing)) {
    items.insert(items.end(), from_rank.begin(), from_rank.end());
  }
  sort_uniquely(items);
  return items;
}

}  // namespace igrad
