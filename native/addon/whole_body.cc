// `decode`: a whole body in one call, and one pool job.
//
// Only the main thread can make a Buffer, and only decoding tells how large it must be. A large
// body is therefore probed first, which is nothing beside the rest. For a brief one that would
// double the work, so it is decoded to memory of our own, and its source is copied out.

#include <memory>
#include <new>
#include <vector>

#include "exports.h"
#include "format.h"
#include "pool_job.h"

namespace {

// The source of a brief body is at most 4 MiB, and nearly always within the guess.
constexpr size_t kBriefBytes = 4096;
constexpr size_t kGuessedSourceBytes = 65536;

// Raw deflate lets some noise through its first bytes, which is not worth decrypting a large body.
size_t probe_depth(size_t body_size) { return body_size > 64 * kBriefBytes ? 256 : 0; }

fcr_body to_body(Napi::Value bytes, Napi::Value stated_size) {
  const auto [data, size] = to_bytes(bytes);
  return {data, size,
          stated_size.IsUndefined() ? FCR_UNKNOWN_SIZE : to_integer<size_t>(stated_size)};
}

// What the two kinds of job share.
struct Decoding {
  explicit Decoding(Napi::Object fields)
      : format(fields["format"]),
        request{to_body(fields["bytes"], fields["statedSize"]), false, nullptr, 0, true, 1},
        limit(to_integer<size_t>(fields["limit"])) {}

  // Sets `source_size`, and returns whether to go on.
  bool measure() {
    status = fcr_probe(format.get(), &request.body, probe_depth(request.body.size), &source_size);
    if (status == FCR_OK && source_size > limit) status = FCR_TOO_LARGE;
    return status == FCR_OK;
  }

  // Asks JavaScript for `wanted` bytes, and settles for the source's size.
  Bytes find_room(Napi::Object fields, size_t wanted) {
    const Napi::Value room =
        fields.Get("room").As<Napi::Function>().Call({number(fields.Env(), wanted)});
    const Bytes bytes = room.IsUndefined() ? Bytes{} : to_bytes(room);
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

class BriefJob : Decoding {
 public:
  // It has a copy of the body, so it needs nothing that a user holds.
  explicit BriefJob(const Decoding& decoding)
      : Decoding(decoding), body_(request.body.data, request.body.data + request.body.size) {}

  void run() {
    request.body.data = body_.data();
    decode_within(std::min(limit, kGuessedSourceBytes));
    if (status != FCR_OK && measure()) decode_within(source_size);
    if (status == FCR_OK && report.produced > limit) status = FCR_TOO_LARGE;
  }

  Napi::Value result(Napi::Object fields) {
    if (status == FCR_OK) {
      source_size = report.produced;
      const Bytes room = find_room(fields, source_size);
      std::copy_n(source_.get(), room.size, room.data);
    }
    return to_object(fields.Env(), status, report);
  }

 private:
  void decode_within(size_t size) {
    source_.reset(new (std::nothrow) uint8_t[size + FCR_SLACK]);
    status = FCR_NO_MEMORY;
    if (source_) decode_to({source_.get(), size + FCR_SLACK});
  }

  std::vector<uint8_t> body_;
  std::unique_ptr<uint8_t[]> source_;
};

class MeasuredJob : Decoding {
 public:
  MeasuredJob(const Decoding& decoding, Napi::Object fields) : Decoding(decoding) {
    request.may_overwrite_body = to_flag(fields["mayOverwrite"]);
    request.threads = to_integer(fields["threads"]);
    if (!measure()) return;
    const size_t wanted = size_t{source_size} + FCR_SLACK;
    out_ = find_room(fields, wanted);
    request.has_slack = out_.size == wanted;
  }

  void run() {
    if (status == FCR_OK) decode_to(out_);
  }

  Napi::Value result(Napi::Object fields) const { return to_object(fields.Env(), status, report); }

 private:
  Bytes out_;
};

Napi::Value decode(Call info) {
  const auto fields = info[0].As<Napi::Object>();
  const Decoding decoding(fields);
  if (decoding.request.body.size <= kBriefBytes) {
    return PoolJob<BriefJob>::perform(BriefJob(decoding), fields, info[1]);
  }
  return PoolJob<MeasuredJob>::perform(MeasuredJob(decoding, fields), fields, info[1]);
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
  exports["BRIEF_BYTES"] = kBriefBytes;
  exports["decode"] = Napi::Function::New<decode>(env);
  exports["probe"] = Napi::Function::New<probe>(env);
  exports["structure"] = Napi::Function::New<structure>(env);
  exports["isFasterWhole"] = Napi::Function::New<is_faster_whole>(env);
}
