#pragma once

namespace igrad {

/// A build for any x86-64 CPU may have faster builds beside it, such as igrad-x86-64-v3. This
/// replaces the process by the fastest that the CPU and IGRAD_KERNELS allow, if there is one.
void hand_over_to_faster_build(char** arguments);

}  // namespace igrad
