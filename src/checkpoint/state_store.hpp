#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "checkpoint/reversible.hpp"

namespace igrad {

/// Forward states in memory, by position. A slot is allocated on first use and reused after that.
class StateStore {
 public:
  explicit StateStore(MPI_Comm comm) : comm_(comm) {}

  /// Ascending.
  [[nodiscard]] std::span<const std::int64_t> positions() const { return positions_; }

  /// Keeps the current state, whose position lies beyond all stored ones. Collective: if one rank
  /// runs out of memory, all throw.
  void save(std::int64_t position, const Reversible& computation);
  void load(std::int64_t position, Reversible& computation) const;

  void release(std::int64_t position);
  void release_from(std::int64_t position);

 private:
  struct Free {
    void operator()(std::byte* bytes) const { ::operator delete(bytes); }
  };
  // Not a vector, which would write zeros over the memory first.
  struct Slot {
    std::unique_ptr<std::byte, Free> bytes;
    std::size_t capacity = 0;
    std::size_t size = 0;
  };

  [[nodiscard]] std::ptrdiff_t index_of(std::int64_t position) const;

  MPI_Comm comm_;
  std::vector<std::int64_t> positions_;
  std::vector<Slot> slots_;  // One for each position, then the spare ones.
};

}  // namespace igrad
