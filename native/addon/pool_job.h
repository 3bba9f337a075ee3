#pragma once

#include <list>
#include <mutex>

#include "results.h"

// Does a job now; or, given a callback, on the thread pool. The report is ready when the call
// returns, or else during the callback.
//
// A job `has_work()` for `run()`, which may not touch JavaScript, and then `finish(context)`. The
// context, an object that holds the job's buffers, keeps them from being collected. But N-API cannot
// keep one from being transferred and freed, so a job for the pool may only use buffers that no user
// holds.
//
// Waking a pool thread takes longer than a tiny job does. So up to Job::kMostPerTrip share a trip,
// if they come before its thread has started on it.
template <typename Job>
class PoolJob : public Napi::AsyncWorker {
 public:
  template <typename... Inputs>
  static void perform(Napi::Value context, Napi::Value callback, const Inputs&... inputs) {
    if (callback.IsUndefined()) {
      Job job(inputs...);
      job.run();
      job.finish(context);
      return;
    }
    std::list<Rider> rider;
    rider.emplace_back(context, callback, inputs...);
    if (!rider.front().job.has_work()) {
      rider.front().finish();
    } else if (latest_ == nullptr || !latest_->take_on(context.Env(), rider)) {
      latest_ = new PoolJob(context.Env(), std::move(rider));  // it deletes itself
      latest_->Queue();
    }
  }

 private:
  struct Rider {
    template <typename... Inputs>
    Rider(Napi::Value context, Napi::Value callback, const Inputs&... inputs)
        : job(inputs...),
          context(Napi::Persistent(context)),
          callback(Napi::Persistent(callback.As<Napi::Function>())) {}

    void finish() {
      job.finish(context.Value());
      callback.Call({});
    }

    Job job;
    Napi::Reference<Napi::Value> context;
    Napi::FunctionReference callback;
  };

  PoolJob(Napi::Env env, std::list<Rider> riders)
      : AsyncWorker(env, "ngte"), riders_(std::move(riders)) {}

  ~PoolJob() override {
    if (latest_ == this) latest_ = nullptr;
  }

  bool take_on(napi_env env, std::list<Rider>& rider) {
    const std::lock_guard lock(mutex_);
    if (has_left_ || env != Env() || riders_.size() == Job::kMostPerTrip) return false;
    riders_.splice(riders_.end(), rider);
    return true;
  }

  void Execute() override {
    {
      const std::lock_guard lock(mutex_);
      has_left_ = true;
    }
    for (Rider& rider : riders_) rider.job.run();
  }

  void OnOK() override {
    for (Rider& rider : riders_) rider.finish();
  }

  static inline thread_local PoolJob* latest_ = nullptr;

  std::mutex mutex_;
  bool has_left_ = false;
  std::list<Rider> riders_;
};
