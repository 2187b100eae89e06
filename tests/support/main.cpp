#include <gtest/gtest.h>

#include "base/runtime.hpp"

namespace igrad::test {

/// A test program defines it if it has something to do before MPI starts.
[[gnu::weak]] void before_mpi();

}  // namespace igrad::test

int main(int argc, char** argv) {
  GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  if (igrad::test::before_mpi != nullptr) igrad::test::before_mpi();
  const igrad::MpiRuntime mpi;
  const igrad::PetscRuntime petsc({argv + 1, argv + argc});
  return RUN_ALL_TESTS();
}
