// Results go back in one array of numbers, since N-API takes a third as long to build an object as
// the core does to decode a small file. The addon exports the array, and the slot of each field.
#pragma once

#include <array>

#include "arguments.h"

struct Field {
  template <typename Value>
  Field(const char* name, Value value) : name(name), value(static_cast<double>(value)) {}

  const char* name;
  double value;
};

class Results {
 public:
  static Napi::Value create(Napi::Env env) {
    auto array = Napi::Float64Array::New(env, kSlots);
    env.SetInstanceData(new Results(array));
    return array;
  }

  template <size_t kCount>
  static Napi::Value slots_of(Napi::Env env, const std::array<Field, kCount>& fields) {
    auto slots = Napi::Object::New(env);
    for (size_t i = 0; i < kCount; ++i) slots[fields[i].name] = i;
    return slots;
  }

  template <size_t kCount>
  static void write(Napi::Env env, const std::array<Field, kCount>& fields) {
    static_assert(kCount <= kSlots);
    double* slot = env.GetInstanceData<Results>()->slots_;
    for (const Field& field : fields) *slot++ = field.value;
  }

 private:
  static constexpr size_t kSlots = 16;

  explicit Results(Napi::Float64Array array)
      : array_(Napi::Persistent(array)), slots_(array.Data()) {}

  Napi::Reference<Napi::Float64Array> array_;
  double* slots_;
};

inline auto fields_of(fcr_status status, const fcr_report& report) {
  return std::array{Field("status", status),
                    Field("consumed", report.consumed),
                    Field("produced", report.produced),
                    Field("finished", report.finished),
                    Field("crc", report.crc),
                    Field("paddingSize", report.padding_size),
                    Field("paddingFits", report.padding_fits),
                    Field("usedSpare", report.used_spare)};
}
