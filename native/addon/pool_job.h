// Runs a piece of native work either at once or on libuv's thread pool, so that each function of
// the addon serves both the synchronous and the asynchronous API. When a job may start is not
// decided here, but in lib/engine/scheduler.ts.
#pragma once

#include <utility>
#include <vector>

#include "arguments.h"

template <typename Work, typename ToJs>
class PoolJob : public Napi::AsyncWorker {
 public:
  PoolJob(Call info, const Napi::Function& callback, Work work, ToJs to_js)
      : AsyncWorker(callback, "ngte"), work_(std::move(work)), to_js_(to_js) {
    for (size_t i = 0; i < info.Length(); ++i) {
      if (info[i].IsBuffer()) buffers_.push_back(Napi::Persistent(info[i]));
    }
  }

 private:
  void Execute() override { result_ = work_(); }
  void OnOK() override { Callback().Call({to_js_(Env(), result_)}); }

  Work work_;
  ToJs to_js_;
  decltype(std::declval<Work>()()) result_{};
  std::vector<Napi::Reference<Napi::Value>> buffers_;
};

// Returns `to_js(env, work())`. If the call's last argument is a function, `work` runs on the
// thread pool, where it may not touch JavaScript, and that function gets the value.
//
// The buffers among the arguments are kept from the garbage collector until then. N-API cannot keep
// one from being transferred and freed, so a pool job may only be given buffers that no user holds.
template <typename Work, typename ToJs>
Napi::Value run_job(Call info, Work work, ToJs to_js) {
  const Napi::Value last = info[info.Length() - 1];
  if (!last.IsFunction()) return to_js(info.Env(), work());
  // The job deletes itself once it has called back.
  (new PoolJob<Work, ToJs>(info, last.As<Napi::Function>(), std::move(work), to_js))->Queue();
  return info.Env().Undefined();
}
