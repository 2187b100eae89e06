#include "base/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstddef>
#include <fstream>
#include <functional>
#include <limits>
#include <optional>
#include <sstream>
#include <vector>

#include "base/parallel.hpp"

namespace igrad {
namespace {

constexpr double kibibyte = 1024;

// A limited amount of memory: that of the compute node, or of a control group. Ranks on one node
// share a pool if they name the same owner.
struct Pool {
  std::string owner;
  double free_bytes;
};

struct CgroupFiles {
  const char* limit;
  const char* usage;
  const char* statistics_prefix;
};
constexpr CgroupFiles version_1 = {"/memory.limit_in_bytes", "/memory.usage_in_bytes", "total_"};
constexpr CgroupFiles version_2 = {"/memory.max", "/memory.current", ""};

// The number after `key` at the start of a line, or the file's first word if the key is empty.
std::optional<double> read_number(const std::string& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    std::string first;
    if (!key.empty()) words >> first;
    double number = 0;
    if (first == key && words >> number) return number;
  }
  return std::nullopt;
}

bool lists_memory(const std::string& names) {
  return ("," + names + ",").find(",memory,") != std::string::npos;
}

// Lines of /proc/self/cgroup read "id:controllers:path", with no controllers for version 2.
std::optional<std::string> own_cgroup(const std::string& root, bool unified) {
  std::ifstream file(root + "/proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string path;
  while (std::getline(file, id, ':') && std::getline(file, controllers, ':') &&
         std::getline(file, path)) {
    if (unified ? controllers.empty() : lists_memory(controllers)) return path;
  }
  return std::nullopt;
}

std::optional<double> free_in_cgroup(const std::string& folder, const CgroupFiles& files) {
  std::optional<double> limit = read_number(folder + files.limit);
  // Above memory.high a job is not killed, but throttled to a crawl.
  if (const auto high = read_number(folder + "/memory.high")) {
    limit = std::min(*high, limit.value_or(*high));
  }
  if (!limit) return std::nullopt;
  double used = read_number(folder + files.usage).value_or(0);
  for (const char* cache : {"active_file", "inactive_file"}) {
    const std::string key = std::string(files.statistics_prefix) + cache;
    used -= read_number(folder + "/memory.stat", key).value_or(0);
  }
  return std::clamp(*limit - used, 0.0, *limit);
}

void add_cgroup_pools(const std::string& root, std::vector<Pool>& pools) {
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    // "id parent device top mount-point options... - type source options"
    std::istringstream words(line);
    std::string word;
    std::string top;
    std::string mount_point;
    std::string type;
    std::string options;
    words >> word >> word >> word >> top >> mount_point;
    while (words && word != "-") words >> word;
    words >> type >> word >> options;
    const bool unified = type == "cgroup2";
    if (!unified && (type != "cgroup" || !lists_memory(options))) continue;
    const std::optional<std::string> path = own_cgroup(root, unified);
    if (!path) continue;

    // A container mounts only the part of the hierarchy below `top`.
    if (top == "/") top.clear();
    std::string below = path->starts_with(top) ? path->substr(top.size()) : "";
    if (below == "/" || !below.starts_with('/')) below.clear();
    mount_point.insert(0, root);
    while (true) {
      const std::string folder = mount_point + below;
      if (const auto bytes = free_in_cgroup(folder, unified ? version_2 : version_1)) {
        pools.push_back({(type + top).append(below), *bytes});
      }
      if (below.empty()) break;
      below.erase(below.rfind('/'));
    }
  }
}

double free_on_node(const std::string& root) {
  if (const auto available = read_number(root + "/proc/meminfo", "MemAvailable:")) {
    return *available * kibibyte;
  }
  return static_cast<double>(sysconf(_SC_AVPHYS_PAGES)) *
         static_cast<double>(sysconf(_SC_PAGESIZE));
}

double free_address_space(const std::string& root) {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
    return std::numeric_limits<double>::infinity();
  }
  const double used = read_number(root + "/proc/self/status", "VmSize:").value_or(0) * kibibyte;
  return std::max(static_cast<double>(limit.rlim_cur) - used, 0.0);
}

// This rank's smallest share of any of its pools. The ranks that share each pool are counted, since
// a batch system may give each rank a control group of its own inside the job's.
double least_share(MPI_Comm node, const std::vector<Pool>& pools) {
  const auto most_pools = static_cast<int>(max_over_ranks(node, static_cast<double>(pools.size())));
  std::vector<std::size_t> own(most_pools);
  for (std::size_t i = 0; i < pools.size(); ++i) own[i] = std::hash<std::string>()(pools[i].owner);
  std::vector<std::size_t> all(own.size() * size_of(node));
  const auto length = static_cast<int>(own.size() * sizeof(std::size_t));
  MPI_Allgather(own.data(), length, MPI_BYTE, all.data(), length, MPI_BYTE, node);

  double share = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < pools.size(); ++i) {
    // A hierarchy that is mounted twice lists each of its pools twice, on every rank.
    const double sharers = static_cast<double>(std::count(all.begin(), all.end(), own[i])) /
                           static_cast<double>(std::count(own.begin(), own.end(), own[i]));
    share = std::min(share, pools[i].free_bytes / sharers);
  }
  return share;
}

}  // namespace

double available_memory_bytes(MPI_Comm comm, const std::string& root) {
  std::vector<Pool> pools = {{"node", free_on_node(root)}};
  add_cgroup_pools(root, pools);

  const double share = std::min(least_share(NodeRanks(comm), pools), free_address_space(root));
  return min_over_ranks(comm, share) * size_of(comm);
}

double peak_memory_bytes(MPI_Comm comm) {
  // getrusage() also counts the process that started this one, so it is only the fallback.
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const double peak =
      read_number("/proc/self/status", "VmHWM:").value_or(static_cast<double>(usage.ru_maxrss));
  return sum_over_ranks(comm, peak * kibibyte);
}

}  // namespace igrad
