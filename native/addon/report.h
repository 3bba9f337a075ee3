// A job's report goes back in one array of numbers, since N-API takes a third as long to build an
// object as the core does to decode a small file. The addon exports the array and its layout.
#pragma once

#include <array>

#include "arguments.h"

class Reporter {
 public:
  static void export_to(Napi::Env env, Napi::Object exports) {
    auto slots = Napi::Object::New(env);
    const Fields fields = fields_of(FCR_OK, {});
    for (size_t i = 0; i < fields.size(); ++i) slots[fields[i].name] = i;
    auto array = Napi::Float64Array::New(env, fields.size());
    exports["reportSlots"] = slots;
    exports["report"] = array;
    env.SetInstanceData(new Reporter(array));
  }

  static void write(Napi::Env env, fcr_status status, const fcr_report& report) {
    double* slot = env.GetInstanceData<Reporter>()->slots_;
    for (const Field& field : fields_of(status, report)) *slot++ = static_cast<double>(field.value);
  }

 private:
  struct Field {
    const char* name;
    uint64_t value;
  };
  using Fields = std::array<Field, 8>;

  static Fields fields_of(fcr_status status, const fcr_report& report) {
    return {{{"status", status},
             {"consumed", report.consumed},
             {"produced", report.produced},
             {"finished", static_cast<uint64_t>(report.finished)},
             {"crc", report.crc},
             {"paddingSize", report.padding_size},
             {"paddingFits", report.padding_fits},
             {"usedSpare", static_cast<uint64_t>(report.used_spare)}}};
  }

  explicit Reporter(Napi::Float64Array array)
      : array_(Napi::Persistent(array)), slots_(array.Data()) {}

  Napi::Reference<Napi::Float64Array> array_;
  double* slots_;
};
