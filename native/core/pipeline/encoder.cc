#include "pipeline/encoder.h"

#include "support/ordered_work.h"

namespace fcr {
namespace {

constexpr size_t kChunk = FCR_ENCODER_CHUNK;

Input view(const std::vector<uint8_t>& bytes) { return {bytes.data(), bytes.size()}; }

}  // namespace

Encoder::Encoder(const fcr_body_format& format, int level, uint32_t original_size)
    : accelerations_(format.accelerations),
      compression_(format.compression),
      padding_(format.padding),
      level_(level) {
  if (is_encrypted(format)) cipher_.emplace(format, FCR_ENCRYPT);
  if (format.size_prefix) {
    lead_.resize(kSizePrefixBytes);
    store(lead_.data(), original_size);
  }
}

uint64_t Encoder::bound(uint64_t input_size) {
  constexpr uint64_t kPrefixWrapperAndPadding = 64;
  return input_size + input_size / (Deflater::kSegment / 8) + kPrefixWrapperAndPadding;
}

fcr_status Encoder::step(const fcr_step_request& request, fcr_report& report) {
  const Input original{request.in, request.in_size};
  Output out{request.out, request.out_size};
  if (out.size < bound(original.size)) return FCR_MISUSE;
  if (!request.last && (original.empty() || original.size % kChunk != 0)) return FCR_MISUSE;

  const size_t count = std::max<size_t>(1, (original.size + kChunk - 1) / kChunk);
  const size_t slots = request.threads > 1 ? std::min(count, size_t{4} * request.threads) : 1;
  while (slots_.size() < slots) slots_.emplace_back(accelerations_, level_);

  if (!started_) emit(view(wrapper_header(compression_, level_)), out);
  const auto prepare = [&](size_t i) {
    prepare_chunk(original, i * kChunk, request.last && i + 1 == count, slots_[i % slots]);
  };
  const auto join = [&](size_t i) {
    sums_.append(slots_[i % slots].sums);
    emit(slots_[i % slots].result, out);
    return true;
  };
  run({count, slots, std::ref(prepare), std::ref(join)}, request.threads);
  started_ = true;

  if (request.last) {
    report.padding_size = finish(out);
  } else {
    lead_.assign(original.data + original.size - kDeflateWindow, original.data + original.size);
  }
  report.consumed = original.size;
  report.produced = request.out_size - out.size;
  report.finished = request.last;
  report.crc = sums_.crc;
  return FCR_OK;
}

void Encoder::prepare_chunk(Input original, size_t offset, bool ends_stream, Slot& slot) const {
  // `data` is the chunk behind its history, in one piece.
  Input data = original.first(offset + kChunk);
  size_t history = kDeflateWindow;
  if (offset > 0) {
    data = data.from(offset - history);
  } else {
    const size_t size = lead_.size() + data.size;
    uint8_t* joined = slot.joined.reserve(size);
    std::copy_n(data.data, data.size, std::copy(lead_.begin(), lead_.end(), joined));
    data = {joined, size};
    if (!started_) history = 0;
  }

  const Input chunk = data.from(history);
  slot.sums = {update_crc32(accelerations_, 0, chunk), 1, chunk.size};
  if (compression_ == FCR_ZLIB) slot.sums.adler = update_adler32(accelerations_, 1, chunk);
  slot.result = chunk;
  if (compression_ == FCR_UNCOMPRESSED) return;

  const size_t capacity = bound(chunk.size);
  Output room{slot.deflated.reserve(capacity), capacity};
  slot.deflater.deflate_chunk(data, history, ends_stream, room);
  slot.result = {slot.deflated.data(), capacity - room.size};
}

void Encoder::emit(Input bytes, Output& out) {
  if (cipher_) {
    out.take(cipher_->update(bytes, out.data));
  } else {
    pour(bytes, out);
  }
}

size_t Encoder::finish(Output& out) {
  emit(view(wrapper_trailer(compression_, sums_)), out);
  if (!cipher_) return 0;
  if (padding_ == FCR_PAD_NONE) {
    out.take(cipher_->finish_unpadded(out.data));
    return 0;
  }

  const size_t missing = kBlock - cipher_->pending();
  const bool is_pkcs7 = padding_ == FCR_PAD_PKCS7;
  Block filler;
  filler.fill(is_pkcs7 ? missing : 0);
  const Input padding{filler.data(), is_pkcs7 ? missing : missing % kBlock};
  emit(padding, out);
  return padding.size;
}

}  // namespace fcr
