// Hands an fcr_report to JavaScript. Building an object through N-API takes a third as long as
// decoding a small file does, so the fields go into one shared array of numbers. The addon exports
// that array and the index of each field, and JavaScript reads it as soon as a job returns or calls
// back.
#pragma once

#include <array>
#include <utility>

#include "arguments.h"

struct JobResult {
  fcr_status status = FCR_OK;
  fcr_report report{};
};

class ReportArray {
 public:
  static void export_to(Napi::Env env, Napi::Object exports) {
    const Fields fields = fields_of({});
    auto array = Napi::Float64Array::New(env, fields.size());
    auto indexes = Napi::Object::New(env);
    for (size_t i = 0; i < fields.size(); ++i) indexes[fields[i].first] = i;
    env.SetInstanceData(new ReportArray(array));
    exports["report"] = array;
    exports["reportIndexes"] = indexes;
  }

  static Napi::Value write(Napi::Env env, const JobResult& result) {
    double* next = env.GetInstanceData<ReportArray>()->numbers_;
    for (const auto& [name, value] : fields_of(result)) *next++ = value;
    return env.Undefined();
  }

 private:
  using Fields = std::array<std::pair<const char*, double>, 8>;

  static Fields fields_of(const JobResult& result) {
    const fcr_report& report = result.report;
    return {{{"status", result.status},
             {"consumed", report.consumed},
             {"produced", report.produced},
             {"finished", report.finished},
             {"crc", report.crc},
             {"paddingSize", report.padding_size},
             {"paddingFits", report.padding_fits},
             {"usedSpare", report.used_spare}}};
  }

  explicit ReportArray(Napi::Float64Array array)
      : array_(Napi::Persistent(array)), numbers_(array.Data()) {}

  Napi::Reference<Napi::Float64Array> array_;
  double* numbers_;
};
