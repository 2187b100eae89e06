// The back end for ParaView's own Catalyst interface (vtkCPProcessor). It starts ParaView and
// converts meshes; the package igrad_catalyst, which is installed beside it, runs the scripts.

#include <vtkPython.h>  // Python.h must come first.
//
#include <dlfcn.h>
#include <vtkCPProcessor.h>
#include <vtkLogger.h>
#include <vtkMPI.h>
#include <vtkMPIController.h>
#include <vtkPythonInterpreter.h>

#include <array>
#include <utility>

#include "io/catalyst/catalyst_backend.hpp"
#include "io/catalyst/plugin/lockstep_communicator.hpp"

namespace igrad {
namespace {

/// ParaView can start only once in a process, so this outlives the jobs, until MPI ends.
struct ParaView {
  explicit ParaView(MPI_Comm job_comm);

  MPI_Comm comm = MPI_COMM_NULL;
  Lockstep lockstep;
  vtkCPProcessor* processor = nullptr;
  std::string first_error;
  std::function<void(const std::string&)> warn;
};

ParaView* paraview = nullptr;

int stop_paraview(MPI_Comm /*self*/, int /*key*/, void* /*value*/, void* /*state*/) {
  if (!paraview->lockstep.abandoned()) paraview->processor->Delete();
  return MPI_SUCCESS;
}

void keep_first_error(void* text, const vtkLogger::Message& message) {
  std::string& first = *static_cast<std::string*>(text);
  if (first.empty()) first = message.message;
}

ParaView::ParaView(MPI_Comm job_comm) : lockstep(job_comm) {
  MPI_Comm_dup(job_comm, &comm);
  vtkMPICommunicatorOpaqueComm opaque(&comm);
  auto* communicator = new LockstepCommunicator(lockstep);
  communicator->InitializeExternal(&opaque);
  vtkMPIController* controller = vtkMPIController::New();
  controller->SetCommunicator(communicator);
  communicator->Delete();
  vtkMultiProcessController::SetGlobalController(controller);

  vtkLogger::EnableUnsafeSignalHandler = false;
  processor = vtkCPProcessor::New();
  processor->Initialize();
  vtkPythonInterpreter::Initialize(0);
  if (std::getenv("PARAVIEW_LOG_CATALYST_VERBOSITY") == nullptr) {
    vtkLogger::SetStderrVerbosity(vtkLogger::VERBOSITY_OFF);
  }
  vtkLogger::AddCallback("igrad", keep_first_error, &first_error, vtkLogger::VERBOSITY_ERROR);

  int key = 0;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, stop_paraview, &key, nullptr);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr);
}

// Paths and messages need not be valid UTF-8, so they cross in the file system's encoding.
PyObject* to_python(const std::string& text) { return PyUnicode_DecodeFSDefault(text.c_str()); }

std::string from_python(PyObject* text) {
  PyObject* bytes = PyUnicode_AsEncodedString(text, "utf-8", "backslashreplace");
  std::string result = bytes == nullptr ? "" : PyBytes_AsString(bytes);
  Py_XDECREF(bytes);
  return result;
}

template <class Number>
PyObject* view_of(std::vector<Number>& numbers) {
  static Number none{};
  return PyMemoryView_FromMemory(reinterpret_cast<char*>(numbers.empty() ? &none : numbers.data()),
                                 numbers.size() * sizeof(Number), PyBUF_READ);
}

/// What igrad_catalyst.host.Host describes.
PyObject* make_host() {
  static std::array<PyMethodDef, 4> functions = {{
      {"agree",
       [](PyObject*, PyObject* failure) {
         return to_python(paraview->lockstep.agree(from_python(failure)));
       },
       METH_O, nullptr},
      {"warn",
       [](PyObject*, PyObject* message) {
         paraview->warn(from_python(message));
         Py_RETURN_NONE;
       },
       METH_O, nullptr},
      {"take_error",
       [](PyObject*, PyObject*) { return to_python(std::exchange(paraview->first_error, {})); },
       METH_NOARGS, nullptr},
      {},
  }};
  PyObject* host = PyModule_New("igrad_host");
  PyModule_AddFunctions(host, functions.data());
  return host;
}

std::string take_python_error() {
  PyObject* type = nullptr;
  PyObject* value = nullptr;
  PyObject* traceback = nullptr;
  PyErr_Fetch(&type, &value, &traceback);
  PyErr_NormalizeException(&type, &value, &traceback);
  PyObject* text = PyObject_Repr(value);
  std::string message =
      "Catalyst failed with " + (text == nullptr ? "an error" : from_python(text));
  for (PyObject* object : {type, value, traceback, text}) Py_XDECREF(object);
  return message;
}

class ParaViewBackend : public CatalystBackend {
 public:
  explicit ParaViewBackend(const CatalystJob& job) {
    const vtkPythonScopeGilEnsurer lock;
    Dl_info plugin;
    dladdr(&paraview, &plugin);
    PyObject* folder = to_python(std::filesystem::absolute(plugin.dli_fname).parent_path());
    PyList_Append(PySys_GetObject("path"), folder);
    Py_DECREF(folder);
    PySys_SetObject("dont_write_bytecode", Py_True);
    // Two calls, since ranks must agree on the import before they meet in the session.
    PyObject* module = nullptr;
    call([&] { return module = PyImport_ImportModule("igrad_catalyst.session"); });
    call([&] {
      PyObject* scripts = PyTuple_New(std::ssize(job.scripts));
      for (int i = 0; i < std::ssize(job.scripts); ++i) {
        PyTuple_SetItem(scripts, i, to_python(job.scripts[i]));
      }
      // sys.modules keeps the module alive.
      session_ = PyObject_CallMethod(module, "Session", "NNN", make_host(), scripts,
                                     to_python(job.folder));
      Py_XINCREF(session_);
      return session_;
    });
  }

  ~ParaViewBackend() override {
    if (paraview->lockstep.abandoned()) return;
    const vtkPythonScopeGilEnsurer lock;
    Py_XDECREF(session_);
  }

  bool wants(const std::string& series, std::int64_t step, double time) override {
    return call([&] {
      return PyObject_CallMethod(session_, "wants", "sLd", series.c_str(),
                                 static_cast<long long>(step), time);
    });
  }

  void process(CatalystMesh mesh) override {
    call([&] {
      PyObject* fields = PyTuple_New(std::ssize(mesh.fields));
      for (int i = 0; i < std::ssize(mesh.fields); ++i) {
        auto& [name, components, values] = mesh.fields[i];
        PyTuple_SetItem(fields, i, Py_BuildValue("siN", name.c_str(), components, view_of(values)));
      }
      return PyObject_CallMethod(session_, "process", "iiNNNN", mesh.vtk_cell_type,
                                 mesh.points_per_cell, view_of(mesh.points),
                                 view_of(mesh.connectivity), view_of(mesh.cell_index), fields);
    });
  }

  void finish() override {
    call([&] { return PyObject_CallMethod(session_, "finish", nullptr); });
  }

 private:
  /// Runs Python work that returns a new reference, and tells whether the result is True.
  bool call(const std::function<PyObject*()>& work) {
    if (stopped_) return false;
    const vtkPythonScopeGilEnsurer lock;
    // Scripts change to the result folder, and an abandoned script cannot change back by itself.
    std::error_code ignored;
    const std::filesystem::path folder = std::filesystem::current_path(ignored);
    bool answer = false;
    const std::string failure = paraview->lockstep.run([&] {
      PyObject* result = work();
      answer = result == Py_True;
      if (result == nullptr) return take_python_error();
      Py_DECREF(result);
      return std::string();
    });
    std::filesystem::current_path(folder, ignored);
    stopped_ = !failure.empty();
    if (stopped_) paraview->warn(failure + ". The run goes on without catalyst.scripts");
    return answer && !stopped_;
  }

  PyObject* session_ = nullptr;
  bool stopped_ = false;
};

}  // namespace

extern "C" [[gnu::visibility("default")]] CatalystBackend* igrad_start_catalyst_1(
    const CatalystJob& job) {
  static_assert(std::is_same_v<decltype(igrad_start_catalyst_1), CatalystEntry>);
  if (paraview == nullptr) paraview = new ParaView(job.comm);
  int likeness = MPI_UNEQUAL;
  MPI_Comm_compare(job.comm, paraview->comm, &likeness);
  if (paraview->lockstep.abandoned() || likeness != MPI_CONGRUENT) {
    job.warn(
        "the run goes on without catalyst.scripts: ParaView starts once in a process, and an "
        "earlier job broke it or had other ranks");
    return nullptr;
  }
  paraview->warn = job.warn;
  return new ParaViewBackend(job);
}

}  // namespace igrad
