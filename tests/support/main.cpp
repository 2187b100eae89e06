#include <gtest/gtest.h>

#include "base/runtime.hpp"

int main(int argc, char** argv) {
  GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  const igrad::PetscRuntime petsc({argv + 1, argv + argc});
  return RUN_ALL_TESTS();
}
