#include "pipeline_wrap.h"

#include <memory>
#include <utility>

#include "arguments.h"

namespace {

using SharedPipeline = std::shared_ptr<fcr_pipeline>;

fcr_step_request read_request(Arguments& args) {
  const Bytes in = args.bytes();
  const bool last = args.flag();
  const Bytes out = args.bytes();
  return {in.data, in.size, last, out.data, out.size, args.integer()};
}

void write_report(Napi::Value target, const fcr_step_report& report) {
  write_results(target, {static_cast<double>(report.consumed), static_cast<double>(report.produced),
                         static_cast<double>(report.finished), static_cast<double>(report.crc),
                         static_cast<double>(report.padding_fits)});
}

// One step on a pool thread. Its references keep the arguments from being collected, but N-API
// cannot keep a buffer from being transferred and freed: they must be buffers that no user holds.
class StepWorker : public Napi::AsyncWorker {
 public:
  StepWorker(const Napi::CallbackInfo& info, SharedPipeline pipeline,
             const fcr_step_request& request)
      : AsyncWorker(info[kCallback].As<Napi::Function>(), "ngte:step"),
        pipeline_(std::move(pipeline)),
        request_(request),
        in_(Napi::Persistent(info[kIn])),
        out_(Napi::Persistent(info[kOut])),
        results_(Napi::Persistent(info[kResults])) {}

 private:
  enum Argument { kIn = 0, kOut = 2, kResults = 4, kCallback = 5 };

  void Execute() override { status_ = fcr_step(pipeline_.get(), &request_, &report_); }

  void OnOK() override {
    write_report(results_.Value(), report_);
    Callback().Call({Napi::Number::New(Env(), status_)});
  }

  SharedPipeline pipeline_;
  fcr_step_request request_;
  Napi::Reference<Napi::Value> in_;
  Napi::Reference<Napi::Value> out_;
  Napi::Reference<Napi::Value> results_;
  fcr_step_report report_{};
  fcr_status status_ = FCR_OK;
};

class PipelineWrap : public Napi::ObjectWrap<PipelineWrap> {
 public:
  using ObjectWrap::ObjectWrap;

  Napi::Value open_decoder(const Napi::CallbackInfo& info) {
    Arguments args(info);
    const auto bulk_body_size = args.integer<size_t>();
    const fcr_body_format format = args.format();
    fcr_pipeline* opened = nullptr;
    const fcr_status status = fcr_open_decoder(&format, bulk_body_size, &opened);
    pipeline_.reset(opened, fcr_close);
    return number(info, status);
  }

  Napi::Value open_encoder(const Napi::CallbackInfo& info) {
    Arguments args(info);
    const auto level = args.integer<int>();
    const uint32_t source_size = args.integer();
    const fcr_body_format format = args.format();
    fcr_pipeline* opened = nullptr;
    const fcr_status status = fcr_open_encoder(&format, level, source_size, &opened);
    pipeline_.reset(opened, fcr_close);
    return number(info, status);
  }

  Napi::Value step(const Napi::CallbackInfo& info) {
    if (!pipeline_) return number(info, FCR_MISUSE);
    Arguments args(info);
    const fcr_step_request request = read_request(args);
    fcr_step_report report;
    const fcr_status status = fcr_step(pipeline_.get(), &request, &report);
    write_report(args.value(), report);
    return number(info, status);
  }

  Napi::Value queue_step(const Napi::CallbackInfo& info) {
    if (!pipeline_) return number(info, FCR_MISUSE);
    Arguments args(info);
    (new StepWorker(info, pipeline_, read_request(args)))->Queue();  // it deletes itself
    return number(info, FCR_OK);
  }

  Napi::Value could_end(const Napi::CallbackInfo& info) {
    return Napi::Boolean::New(info.Env(), pipeline_ && fcr_decoder_could_end(pipeline_.get()));
  }

  void close(const Napi::CallbackInfo& /*info*/) { pipeline_.reset(); }

 private:
  SharedPipeline pipeline_;
};

}  // namespace

Napi::Function define_pipeline_class(Napi::Env env) {
  using Wrap = PipelineWrap;
  return Wrap::DefineClass(env, "Pipeline",
                           {
                               Wrap::InstanceMethod<&Wrap::open_decoder>("openDecoder"),
                               Wrap::InstanceMethod<&Wrap::open_encoder>("openEncoder"),
                               Wrap::InstanceMethod<&Wrap::step>("step"),
                               Wrap::InstanceMethod<&Wrap::queue_step>("queueStep"),
                               Wrap::InstanceMethod<&Wrap::could_end>("couldEnd"),
                               Wrap::InstanceMethod<&Wrap::close>("close"),
                           });
}
