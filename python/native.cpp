// The C++ API, name for name. All that makes it pleasant in Python is in the package beside this file.
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "verify_gpu/run.h"

namespace py = pybind11;
using namespace verify_gpu;

namespace {

// A request that owns its flag.
struct Call : Request {
  Call() { cancel = &is_cancelled; }

  std::atomic<bool> is_cancelled = false;
};

// A path in a message may be in any encoding.
py::str text_of(const std::string& bytes) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(bytes.data(), static_cast<Py_ssize_t>(bytes.size()), "replace"));
}

template <class... Details>
void raise_as(const char* name, const std::exception& error, const Details&... details) {
  const py::object type = py::module_::import("verify_gpu._errors").attr(name);
  PyErr_SetObject(type.ptr(), type(text_of(error.what()), details...).ptr());
}

void translate(std::exception_ptr failure) {
  try {
    std::rethrow_exception(std::move(failure));
  } catch (const SourceError& error) {
    raise_as("InputError", error, text_of(error.file), error.line, error.column);
  } catch (const InputError& error) {
    raise_as("InputError", error);
  } catch (const MachineError& error) {
    raise_as("MachineError", error);
  } catch (const Unfinished& error) {
    raise_as("Unfinished", error);
  } catch (const CheckFailed& error) {
    raise_as("CheckFailed", error);
  }
}

void bind_request(py::module_& module) {
  py::enum_<Method>(module, "Method")
      .value("auto", Method::automatic)
      .value("enumerate", Method::enumerate)
      .value("count", Method::count);
  py::enum_<Backend>(module, "Backend")
      .value("auto", Backend::automatic)
      .value("cuda", Backend::cuda)
      .value("cpu", Backend::cpu);
  py::class_<Progress>(module, "Progress")
      .def_readonly("fraction", &Progress::fraction)
      .def_readonly("text", &Progress::text);
  py::class_<Call> call(module, "Request");
  call.def(py::init()).def("cancel", [](Call& self) { self.is_cancelled = true; });
#define FIELD(name) call.def_readwrite(#name, &Call::name);
  // clang-format off
  FIELD(gadget) FIELD(text) FIELD(pipeline) FIELD(params) FIELD(yosys) FIELD(ghdl) FIELD(probes) FIELD(order)
  FIELD(verdicts) FIELD(bits) FIELD(glitches) FIELD(transitions) FIELD(expect_k) FIELD(expect_uniform)
  FIELD(expect_independent) FIELD(expect_probing) FIELD(expect_ni) FIELD(expect_sni) FIELD(expect_pini) FIELD(method)
  FIELD(backend) FIELD(devices) FIELD(threads) FIELD(effort) FIELD(memory) FIELD(fail_fast) FIELD(shard)
  FIELD(checkpoint) FIELD(checkpoint_interval) FIELD(time_limit) FIELD(json) FIELD(html) FIELD(junit) FIELD(vcd)
  FIELD(plots) FIELD(brief) FIELD(traces) FIELD(seed) FIELD(relaxed) FIELD(baseline) FIELD(sarif) FIELD(on_progress)
  // clang-format on
}

void bind_results(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> without_gil;
  py::class_<Result>(module, "Result")
      .def("exit_code", &Result::exit_code)
      .def("text", [](const Result& self, bool verbose) { return text_of(self.text(verbose)); })
      .def("json", &Result::json, without_gil)
      .def("html", &Result::html, without_gil)
      .def("junit", &Result::junit, without_gil);
  py::class_<Column>(module, "Column", py::buffer_protocol())
      .def_readonly("wide", &Column::wide)
      .def_buffer([](Column& self) {
        return py::buffer_info(self.numbers.data(), static_cast<py::ssize_t>(self.numbers.size()));
      });
  py::class_<Histogram>(module, "Histogram")
      .def_readonly("wires", &Histogram::wires)
      .def_readonly("values", &Histogram::values)
      .def_readonly("counts", &Histogram::counts);
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  const py::call_guard<py::gil_scoped_release> without_gil;
  py::register_local_exception_translator(translate);
  module.attr("version") = VGPU_VERSION;
  bind_request(module);
  bind_results(module);
  module.def(
      "run", [](const Call& call) { return run(call); }, without_gil);
  module.def(
      "simulate", [](const Call& call) { return simulate(call); }, without_gil);
  module.def(
      "histogram", [](const Call& call, const Params& secrets) { return histogram(call, secrets); }, without_gil);
  module.def(
      "merge", [](const Call& call, const std::vector<std::string>& states) { return merge(states, call); },
      without_gil);
}
