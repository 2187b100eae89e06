#include "io/catalyst/catalyst_loader.hpp"

#include <dlfcn.h>
#include <link.h>

#include <cstdlib>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "io/catalyst/signal_keeper.hpp"

namespace igrad {
namespace {

namespace fs = std::filesystem;

/// The folder of the program or shared library that holds this code.
fs::path own_folder() {
  Dl_info symbol;
  link_map* object = nullptr;
  dladdr1(reinterpret_cast<void*>(&own_folder), &symbol, reinterpret_cast<void**>(&object),
          RTLD_DL_LINKMAP);
  const bool in_library = object != nullptr && object->l_name[0] != '\0';
  std::error_code ignored;
  return fs::canonical(in_library ? object->l_name : "/proc/self/exe", ignored).parent_path();
}

fs::path find_plugin() {
  const char* chosen = std::getenv("IGRAD_CATALYST_PLUGIN");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  const fs::path own = own_folder();
  fs::path for_program = (own / IGRAD_BIN_TO_LIB / IGRAD_PLUGIN).lexically_normal();
  // The last path serves a user's program that has igrad linked in statically.
  for (const fs::path& path : {for_program, own / IGRAD_PLUGIN, fs::path(IGRAD_INSTALLED_PLUGIN)}) {
    std::error_code ignored;
    if (fs::exists(path, ignored)) return path;
  }
  return for_program;
}

CatalystEntry* open_plugin() {
  // Python's extension modules look for the interpreter among the global symbols. The plug-in is
  // never closed, since Python cannot be unloaded.
  void* plugin = dlopen(find_plugin().c_str(), RTLD_LAZY | RTLD_GLOBAL);
  void* entry = plugin == nullptr ? nullptr : dlsym(plugin, catalyst_entry_name);
  if (entry == nullptr) {
    fail(ErrorKind::file,
         "the run goes on without catalyst.scripts, as the Catalyst plug-in cannot be loaded ({}). "
         "Install ParaView with its headers, and build igrad with -DIGRAD_CATALYST=ON",
         dlerror());
  }
  return reinterpret_cast<CatalystEntry*>(entry);
}

}  // namespace

std::unique_ptr<CatalystBackend> load_catalyst(const CatalystJob& job) {
  const SignalKeeper signals(SignalKeeper::Delivery::deferred);
  CatalystEntry* entry = nullptr;
  try {
    collectively(job.comm, [&] { entry = open_plugin(); });
  } catch (const Error& error) {
    job.warn(error.what());
    return nullptr;
  }
  return std::unique_ptr<CatalystBackend>(entry(job));
}

}  // namespace igrad
