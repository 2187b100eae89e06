#pragma once

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>

// Only main.cpp includes this file. On a cluster, igrad may be built on one CPU and run on another,
// where an unknown instruction would end the job without any explanation.

/// A build for any x86-64 CPU may have faster builds beside it, such as igrad-x86-64-v3. This
/// replaces the process by the fastest that the CPU and IGRAD_KERNELS allow, if there is one.
inline void hand_over_to_faster_build([[maybe_unused]] char** arguments) {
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

#if defined(__x86_64__)

#define IGRAD_NOTE_IF_LACKING(name) lacking = __builtin_cpu_supports(name) ? lacking : (name)

/// This function is compiled for the oldest x86-64 CPU, so that it runs on every CPU.
[[gnu::target("arch=x86-64")]] static void require_instructions_of_build() {
  __builtin_cpu_init();
  const char* lacking = nullptr;
#if defined(__AVX512BF16__)
  IGRAD_NOTE_IF_LACKING("avx512bf16");
#endif
#if defined(__AVX512VBMI__)
  IGRAD_NOTE_IF_LACKING("avx512vbmi");
#endif
#if defined(__AVX512VL__)
  IGRAD_NOTE_IF_LACKING("avx512vl");
#endif
#if defined(__AVX512F__)
  IGRAD_NOTE_IF_LACKING("avx512f");
#endif
#if defined(__AVX2__)
  IGRAD_NOTE_IF_LACKING("avx2");
#endif
#if defined(__AVX__)
  IGRAD_NOTE_IF_LACKING("avx");
#endif
  if (lacking == nullptr) return;
  std::fputs("igrad: error: this CPU lacks the instructions ", stderr);
  std::fputs(lacking, stderr);
  std::fputs(
      ", which igrad was built with. Build it on a node of this kind, or for any with "
      "AVX2 by -DIGRAD_ARCH=x86-64-v3, or for any at all by -DIGRAD_ARCH=x86-64\n",
      stderr);
  ::_exit(2);
}

// The check runs before the constructors of shared libraries, since those may call this program's
// copy of a template.
[[gnu::section(".preinit_array"),
  gnu::used]] static void (*const at_start)() = require_instructions_of_build;

#undef IGRAD_NOTE_IF_LACKING
#endif
