// Encodes a body in steps: cuts the input into chunks, deflates them on several threads, and
// encrypts the result.

#include "pipeline/encoder.h"

#include "support/ordered_work.h"

namespace fcr {
namespace {

constexpr size_t kChunkBytes = FCR_ENCODER_CHUNK;

Input view(const std::vector<uint8_t>& bytes) { return {bytes.data(), bytes.size()}; }

}  // namespace

Encoder::Encoder(const fcr_body_format& format, int level, uint32_t original_size)
    : accelerations_(format.accelerations),
      compression_(format.compression),
      padding_(format.padding),
      level_(level) {
  if (is_encrypted(format)) cipher_.emplace(format, FCR_ENCRYPT);
  if (format.size_prefix) {
    preceding_.resize(kSizePrefixBytes);
    store(preceding_.data(), original_size);
  }
}

uint64_t Encoder::bound(uint64_t input_size) {
  constexpr uint64_t kPrefixWrapperAndPadding = 64;
  // This allows 8 bytes for each segment, of which the header of a stored block takes 5.
  return input_size + input_size / (Deflater::kSegmentBytes / 8) + kPrefixWrapperAndPadding;
}

fcr_status Encoder::step(const fcr_step_request& request, fcr_report& report) {
  const Input input{request.in, request.in_size};
  Output out{request.out, request.out_size};
  if (out.size < bound(input.size)) return FCR_MISUSE;
  if (!request.last && (input.empty() || input.size % kChunkBytes != 0)) return FCR_MISUSE;

  const size_t count = std::max<size_t>(1, (input.size + kChunkBytes - 1) / kChunkBytes);
  const size_t slots = request.threads > 1 ? std::min(count, size_t{4} * request.threads) : 1;
  while (slots_.size() < slots) slots_.emplace_back(accelerations_, level_);

  if (!started_) emit(view(wrapper_header(compression_, level_)), out);
  const auto prepare = [&](size_t i) {
    prepare_chunk(input, i * kChunkBytes, request.last && i + 1 == count, slots_[i % slots]);
  };
  const auto write = [&](size_t i) {
    checksums_.append(slots_[i % slots].checksums);
    emit(slots_[i % slots].result, out);
    return true;
  };
  run_ordered({count, slots, std::ref(prepare), std::ref(write)}, request.threads);
  started_ = true;

  if (request.last) {
    report.padding_size = finish(out);
  } else {
    preceding_.assign(input.data + input.size - kDeflateWindow, input.data + input.size);
  }
  report.consumed = input.size;
  report.produced = request.out_size - out.size;
  report.finished = request.last;
  report.crc = checksums_.crc;
  return FCR_OK;
}

void Encoder::prepare_chunk(Input input, size_t offset, bool ends_stream, Slot& slot) const {
  // `data` becomes the chunk with its history before it: the earlier bytes that deflate may refer
  // back to. The size prefix is not history, but a part of the very first chunk.
  Input data = input.first(offset + kChunkBytes);
  size_t history = kDeflateWindow;
  if (offset > 0) {
    data = data.from(offset - history);
  } else {
    const size_t size = preceding_.size() + data.size;
    uint8_t* contiguous = slot.contiguous.reserve(size);
    std::copy_n(data.data, data.size, std::copy(preceding_.begin(), preceding_.end(), contiguous));
    data = {contiguous, size};
    if (!started_) history = 0;
  }

  const Input chunk = data.from(history);
  slot.checksums = {update_crc32(accelerations_, 0, chunk), 1, chunk.size};
  if (compression_ == FCR_ZLIB) slot.checksums.adler = update_adler32(accelerations_, 1, chunk);
  slot.result = chunk;
  if (compression_ == FCR_UNCOMPRESSED) return;

  const size_t capacity = bound(chunk.size);
  Output free_space{slot.deflated.reserve(capacity), capacity};
  slot.deflater.deflate_chunk(data, history, ends_stream, free_space);
  slot.result = {slot.deflated.data(), capacity - free_space.size};
}

void Encoder::emit(Input bytes, Output& out) {
  if (cipher_) {
    out.take(cipher_->update(bytes, out.data));
  } else {
    copy_what_fits(bytes, out);
  }
}

size_t Encoder::finish(Output& out) {
  emit(view(wrapper_trailer(compression_, checksums_)), out);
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
