#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace igrad {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as a path in a message may hold, become U+FFFD.
inline std::string text_of(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

}  // namespace igrad
