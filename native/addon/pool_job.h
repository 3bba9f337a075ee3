// Runs a piece of native work either at once or on libuv's thread pool, so that each function of
// the addon serves both the synchronous and the asynchronous API. When a job may start, and
// whether with others, is not decided here but in lib/engine/scheduler.ts.
#pragma once

#include <utility>
#include <vector>

#include "arguments.h"

// One piece of work for the pool, which runs its jobs one after another on one thread.
template <typename Job, typename ToJs>
class PoolWork : public Napi::AsyncWorker {
 public:
  PoolWork(Call info, const Napi::Function& callback, std::vector<Job> jobs, ToJs to_js)
      : AsyncWorker(callback, "ngte"), jobs_(std::move(jobs)), to_js_(to_js) {
    results_.reserve(jobs_.size());
    for (size_t i = 0; i < info.Length(); ++i) {
      if (info[i].IsBuffer()) buffers_.push_back(Napi::Persistent(info[i]));
    }
  }

 private:
  void Execute() override {
    for (Job& job : jobs_) results_.push_back(job());
  }

  void OnOK() override {
    for (const auto& result : results_) Callback().Call({to_js_(Env(), result)});
  }

  std::vector<Job> jobs_;
  ToJs to_js_;
  std::vector<decltype(std::declval<Job>()())> results_;
  std::vector<Napi::Reference<Napi::Value>> buffers_;
};

// If the call's last argument is a function, the jobs run on the thread pool, where they may not
// touch JavaScript. That function is then called with `to_js(env, job())` for each job, in order.
// Otherwise there must be one job, which runs at once, and that value is returned.
//
// The buffers among the arguments are kept from the garbage collector until then. N-API cannot keep
// one from being transferred and freed, so a pool job may only be given buffers that no user holds.
template <typename Job, typename ToJs>
Napi::Value run_jobs(Call info, std::vector<Job> jobs, ToJs to_js) {
  const Napi::Value last = info[info.Length() - 1];
  if (!last.IsFunction()) return to_js(info.Env(), jobs.front()());
  (new PoolWork<Job, ToJs>(info, last.As<Napi::Function>(), std::move(jobs), to_js))->Queue();
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): it deletes itself when it is done
  return info.Env().Undefined();
}

template <typename Job, typename ToJs>
Napi::Value run_job(Call info, Job job, ToJs to_js) {
  std::vector<Job> jobs;
  jobs.push_back(std::move(job));
  return run_jobs(info, std::move(jobs), to_js);
}
