// `decode`: a whole body in one call, and one pool job.
//
// Only the main thread can make a Buffer, and only decoding tells how large it must be. A large
// body is therefore probed first, which is nothing beside the rest. For a tiny one that would
// double the work, so it is decoded to memory of our own, and its source is copied out.

#include <array>
#include <memory>
#include <new>
#include <vector>

#include "exports.h"
#include "format.h"
#include "pool_job.h"

namespace {

// The source of a tiny body is at most 4 MiB, and nearly always within the guess.
constexpr size_t kTinyBytes = 4096;
constexpr size_t kGuessedSourceBytes = 32768;

// A job has its own copy of a body up to this size, so it needs nothing that a user holds.
constexpr size_t kSelfCopiedBytes = 65536;

// Raw deflate lets some noise through its first bytes, which is not worth decrypting a large body.
size_t probe_depth(size_t body_size) { return body_size > 4 * kSelfCopiedBytes ? 256 : 0; }

fcr_body to_body(Napi::Value bytes, Napi::Value stated_size) {
  const auto [data, size] = to_bytes(bytes);
  return {data, size, to_size_if_known(stated_size)};
}

// What the two kinds of job share.
struct Decoding {
  // Sets `source_size`, and returns whether to go on.
  bool measure() {
    status = fcr_probe(format.get(), &request.body, probe_depth(request.body.size), &source_size);
    if (status == FCR_OK && source_size > limit) status = FCR_TOO_LARGE;
    return status == FCR_OK;
  }

  // Asks JavaScript for `wanted` bytes, and settles for the source's size.
  Bytes find_room(Napi::Value room, size_t wanted) {
    const Napi::Value given = room.As<Napi::Function>().Call({number(room.Env(), wanted)});
    const Bytes bytes = given.IsUndefined() ? Bytes{} : to_bytes(given);
    if (bytes.size < source_size) status = FCR_TOO_LARGE;
    return {bytes.data, std::min(bytes.size, wanted)};
  }

  void decode_to(Bytes out) {
    request.out = out.data;
    request.out_size = out.size;
    status = fcr_decode(format.get(), &request, &report);
  }

  Format format;
  fcr_whole_request request;
  size_t limit;
  uint32_t source_size = 0;
  fcr_report report{};
  fcr_status status = FCR_OK;
};

class TinyJob : Decoding {
 public:
  static constexpr size_t kMostPerTrip = 8;

  explicit TinyJob(const Decoding& decoding) : Decoding(decoding) {
    std::copy_n(request.body.data, request.body.size, body_.data());
    request.body.data = body_.data();
  }

  static bool has_work() { return true; }

  void run() {
    decode_to({guess_.data(), std::min(guess_.size(), limit + FCR_SLACK)});
    if (status != FCR_OK && measure()) {
      const size_t size = size_t{source_size} + FCR_SLACK;
      larger_.reset(new (std::nothrow) uint8_t[size]);
      status = FCR_NO_MEMORY;
      if (larger_) decode_to({larger_.get(), size});
    }
    if (status == FCR_OK && report.produced > limit) status = FCR_TOO_LARGE;
  }

  void finish(Napi::Value room) {
    if (status == FCR_OK) {
      source_size = report.produced;
      const Bytes out = find_room(room, source_size);
      std::copy_n(request.out, out.size, out.data);
    }
    Results::write(room.Env(), fields_of(status, report));
  }

 private:
  std::array<uint8_t, kTinyBytes> body_;
  std::array<uint8_t, kGuessedSourceBytes> guess_;
  std::unique_ptr<uint8_t[]> larger_;
};

class MeasuredJob : Decoding {
 public:
  static constexpr size_t kMostPerTrip = 1;

  MeasuredJob(const Decoding& decoding, Napi::Value room) : Decoding(decoding) {
    if (!measure()) return;
    if (request.body.size <= kSelfCopiedBytes) {
      body_.assign(request.body.data, request.body.data + request.body.size);
      request.body.data = body_.data();
      request.may_overwrite_body = true;
    }
    const size_t wanted = size_t{source_size} + FCR_SLACK;
    out_ = find_room(room, wanted);
    request.has_slack = out_.size == wanted;
  }

  bool has_work() const { return status == FCR_OK; }

  void run() {
    if (has_work()) decode_to(out_);
  }

  void finish(Napi::Value context) const {
    Results::write(context.Env(), fields_of(status, report));
  }

 private:
  std::vector<uint8_t> body_;
  Bytes out_;
};

// Fields cost too much to read for a tiny body, so what that needs comes as arguments too.
void decode(Call info) {
  Decoding decoding{Format(info[0]),
                    {to_body(info[1], info[2]), false, nullptr, 0, true, 1},
                    to_integer<size_t>(info[3])};
  const Napi::Value room = info[4];
  if (decoding.request.body.size <= kTinyBytes) {
    PoolJob<TinyJob>::perform(room, info[6], decoding);
    return;
  }
  const auto fields = info[5].As<Napi::Object>();
  decoding.request.may_overwrite_body = to_flag(fields["mayOverwrite"]);
  decoding.request.threads = to_integer(fields["threads"]);
  PoolJob<MeasuredJob>::perform(fields, info[6], decoding, room);
}

Napi::Value probe(Call info) {
  const fcr_body body = to_body(info[1], info[2]);
  uint32_t size = 0;
  const fcr_status status =
      fcr_probe(Format(info[0]).get(), &body, to_integer<size_t>(info[3]), &size);
  return status == FCR_OK ? number(info.Env(), size)
                          : number(info.Env(), -static_cast<int>(status));
}

Napi::Value structure(Call info) {
  const Bytes head = to_bytes(info[1]);
  return number(info.Env(), fcr_structure(Format(info[0]).get(), head.data, head.size));
}

Napi::Value is_faster_whole(Call info) {
  return Napi::Boolean::New(info.Env(),
                            fcr_is_faster_whole(Format(info[0]).get(), to_integer<size_t>(info[1]),
                                                to_integer<size_t>(info[2]), to_integer(info[3])));
}

}  // namespace

void export_whole_body(Napi::Env env, Napi::Object exports) {
  exports["SELF_COPIED_BYTES"] = kSelfCopiedBytes;
  exports["decode"] = Napi::Function::New<decode>(env);
  exports["probe"] = Napi::Function::New<probe>(env);
  exports["structure"] = Napi::Function::New<structure>(env);
  exports["isFasterWhole"] = Napi::Function::New<is_faster_whole>(env);
}
