#pragma once

#include <memory>

#include "results.h"

// Does a job now; or, given a callback, on the thread pool. The report is ready when the call
// returns, or else during the callback.
//
// A job `has_work()` for `run()`, which may not touch JavaScript, and then `finish(context)`. The
// context, an object that holds the job's buffers, keeps them from being collected. But N-API
// cannot keep one from being transferred and freed, so a job for the pool may only use buffers that
// no user holds.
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
    auto worker = std::make_unique<PoolJob>(context, callback, inputs...);
    if (worker->job_.has_work()) {
      worker.release()->Queue();  // it deletes itself
    } else {
      worker->OnOK();
    }
  }

  template <typename... Inputs>
  PoolJob(Napi::Value context, Napi::Value callback, const Inputs&... inputs)
      : AsyncWorker(context.As<Napi::Object>(), callback.As<Napi::Function>(), "ngte"),
        job_(inputs...) {}

 private:
  void Execute() override { job_.run(); }

  void OnOK() override {
    job_.finish(Receiver().Value());
    Callback().Call({});
  }

  Job job_;
};
