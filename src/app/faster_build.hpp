#pragma once

namespace igrad {

/// A build for any x86-64 CPU may have others beside it, such as igrad-x86-64-v3. This becomes the
/// fastest of them that the CPU and IGRAD_KERNELS allow, and returns only if there is none.
void hand_over_to_faster_build(char** arguments);

}  // namespace igrad
