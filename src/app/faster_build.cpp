#include "app/faster_build.hpp"

#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <string>

namespace igrad {

void hand_over_to_faster_build([[maybe_unused]] char** arguments) {
#if defined(__x86_64__) && !defined(__AVX__)
  const char* chosen = std::getenv("IGRAD_KERNELS");
  const std::string highest = chosen != nullptr && *chosen != 0 ? chosen : "x86-64-v4";
  const bool has_v3 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                      __builtin_cpu_supports("bmi2");
  const bool has_v4 = has_v3 && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq");
  std::error_code ignored;
  const std::string own = std::filesystem::canonical("/proc/self/exe", ignored);
  if (has_v4 && highest == "x86-64-v4") ::execv((own + "-x86-64-v4").c_str(), arguments);
  if (has_v3 && highest != "x86-64") ::execv((own + "-x86-64-v3").c_str(), arguments);
#endif
}

}  // namespace igrad
