#pragma once

#include "case/reader.hpp"

namespace igrad {

/// Reads the keys that leave the flow as it is: checkpoint, restart, output, catalyst and optimize.
void read_job_settings(Reader& reader, Case& result);

}  // namespace igrad
