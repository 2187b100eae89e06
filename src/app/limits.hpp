#pragma once

#include <cstdint>
#include <string_view>

namespace igrad {

// Each throws Error(ErrorKind::bad_input).

std::int64_t parse_stop_after(std::string_view text);

/// Seconds, from H:MM:SS or from the forms in which Slurm prints times: MM:SS and D-HH:MM:SS.
double parse_wall_limit(std::string_view text);

}  // namespace igrad
