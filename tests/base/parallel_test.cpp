#include "base/parallel.hpp"

#include <gtest/gtest.h>

#include <new>
#include <optional>

#include "base/error.hpp"

namespace igrad {
namespace {

std::optional<Error> error_from(const std::function<void()>& work) {
  try {
    collectively(MPI_COMM_WORLD, work);
  } catch (const Error& error) {
    return error;
  }
  return std::nullopt;
}

TEST(Collectively, RunsTheWorkOnceAndThrowsNothingIfAllSucceed) {
  int calls = 0;
  EXPECT_FALSE(error_from([&] { ++calls; }));
  EXPECT_EQ(calls, 1);
}

TEST(Collectively, EveryRankThrowsTheErrorOfTheOneThatFailed) {
  for (int failing = 0; failing < size_of(MPI_COMM_WORLD); ++failing) {
    const auto error = error_from([&] {
      if (rank_in(MPI_COMM_WORLD) == failing) fail(ErrorKind::file, "rank {} failed", failing);
    });
    ASSERT_TRUE(error);
    EXPECT_EQ(error->kind(), ErrorKind::file);
    EXPECT_EQ(error->what(), fmt::format("rank {} failed", failing));
  }
}

TEST(Collectively, TheLowestFailingRankReports) {
  const int rank = rank_in(MPI_COMM_WORLD);
  const int lowest = size_of(MPI_COMM_WORLD) / 2;
  const auto error = error_from([&] {
    if (rank >= lowest) fail(rank == lowest ? ErrorKind::bad_input : ErrorKind::file, "{}", rank);
  });
  ASSERT_TRUE(error);
  EXPECT_EQ(error->kind(), ErrorKind::bad_input);
  EXPECT_EQ(error->what(), std::to_string(lowest));
}

TEST(Collectively, RunningOutOfMemoryBecomesAnError) {
  const auto error = error_from([] {
    if (rank_in(MPI_COMM_WORLD) == size_of(MPI_COMM_WORLD) - 1) throw std::bad_alloc();
  });
  ASSERT_TRUE(error);
  EXPECT_EQ(error->kind(), ErrorKind::solver);
  EXPECT_TRUE(std::string(error->what()).starts_with("out of memory"));
}

TEST(OnFirstRank, OneRankWorksAndAllHearOfAFailure) {
  double calls = 0;
  on_first_rank(MPI_COMM_WORLD, [&] { ++calls; });
  EXPECT_EQ(sum_over_ranks(MPI_COMM_WORLD, calls), 1);
  EXPECT_THROW(on_first_rank(MPI_COMM_WORLD, [] { fail(ErrorKind::file, "disk full"); }), Error);
}

}  // namespace
}  // namespace igrad
