// libdeflate is up to three times as fast as zlib, but takes only whole streams. So a body is all
// decrypted, and then inflated at once. Where that would gain nothing, it is one step of a Decoder.

#include "pipeline/whole_decoder.h"

#include "deflate/checksum.h"
#include "deflate/libdeflate.h"
#include "pipeline/decoder.h"
#include "support/ordered_work.h"

namespace fcr {
namespace {

// `plain` may be `blocks` itself, so each piece is read through a small buffer, and starts from a
// copy of the cipher that was made before the block ahead of it could be overwritten.
void decrypt_blocks(Cipher& cipher, Input blocks, uint8_t* plain, size_t threads) {
  if (blocks.size <= kCipherPiece && plain != blocks.data) {
    cipher.update(blocks, plain);
    return;
  }
  std::vector<Cipher> starts;
  for (Input rest = blocks; !rest.empty(); cipher.skip(rest.take(kCipherPiece))) {
    starts.push_back(cipher);
  }
  const auto decrypt = [&](size_t i) {
    Input piece = blocks.from(i * kCipherPiece).first(kCipherPiece);
    std::array<uint8_t, 8192> buffer;
    for (uint8_t* to = plain + i * kCipherPiece; !piece.empty();) {
      const Input stride = piece.take(buffer.size());
      std::memcpy(buffer.data(), stride.data, stride.size);
      to += starts[i].update({buffer.data(), stride.size}, to);
    }
  };
  run({starts.size(), starts.size(), std::ref(decrypt), [](size_t) { return true; }},
      threads_worth_starting(threads, blocks.size));
}

// Sums a payload and moves its source down over the prefix, a piece at a time while in the cache.
uint32_t sum_and_unwrap(unsigned accelerations, Output payload) {
  constexpr size_t kPiece = size_t{64} * 1024;
  Input rest{payload.data, payload.size};
  uint32_t crc = 0;
  for (size_t skipped = kSizePrefixBytes; !rest.empty(); skipped = 0) {
    const Input piece = rest.take(kPiece);
    crc = update_crc32(accelerations, crc, piece);
    const Input original = piece.from(skipped);
    std::memmove(payload.take(original.size).data, original.data, original.size);
  }
  return crc;
}

fcr_status inflate_at_once(const fcr_body_format& format, const fcr_whole_request& request,
                           fcr_report& report) {
  const fcr_body& body = request.body;
  Input stream{body.data, body.stated_size};
  size_t from_spare = 0;
  Scratch copy;
  if (is_encrypted(format)) {
    uint8_t* plain = request.may_overwrite_body ? const_cast<uint8_t*>(body.data)
                                                : copy.reserve(stream.size + kBlock);
    BodyCipher cipher(format, FCR_DECRYPT);
    const Input blocks = stream.take(stream.size / kBlock * kBlock);
    decrypt_blocks(cipher, blocks, plain, request.threads);
    cipher.update(stream, nullptr);  // less than a block, so it is only held
    const std::optional<LastBlock> last = cipher.last_block(spare_of(body));
    if (!last) return FCR_TRUNCATED;
    std::copy_n(last->plain.data(), last->size, plain + blocks.size);
    stream = {plain, blocks.size + last->size};
    from_spare = last->from_spare;
  }

  Output room{request.out, request.out_size};
  if (!Libdeflate::find(format.accelerations)->inflate(format.compression, stream, room))
    return FCR_CORRUPT;
  const Output payload{request.out, request.out_size - room.size};
  if (payload.size < kSizePrefixBytes) return FCR_CORRUPT;
  report.consumed = body.stated_size;
  report.produced = payload.size - kSizePrefixBytes;
  if (load<uint32_t>(payload.data) != report.produced) return FCR_CORRUPT;
  report.crc = sum_and_unwrap(format.accelerations, payload);
  return judge_padding(format, stream, from_spare, report) ? FCR_OK : FCR_CORRUPT;
}

}  // namespace

bool prefers_libdeflate(const fcr_body_format& format, size_t body_size, size_t original_size,
                        unsigned threads) {
  // A body that shrank less than this is nearly all stored blocks, which zlib only has to copy.
  constexpr double kLeastSaving = 0.01;
  // Without the VBMI kernel, decrypting such a body takes as long as inflating it, and to overlap
  // the two gains more than libdeflate would.
  constexpr double kLeastSavingToForgoOverlap = 0.2;

  if (format.compression == FCR_UNCOMPRESSED || Libdeflate::find(format.accelerations) == nullptr) {
    return false;
  }
  const bool could_overlap = is_encrypted(format) &&
                             threads_worth_starting(threads, body_size) > 1 &&
                             best_kernel_bit(format.accelerations) != FCR_ACCEL_AVX512_VBMI;
  const double least_saving = could_overlap ? kLeastSavingToForgoOverlap : kLeastSaving;
  return static_cast<double>(body_size) < static_cast<double>(original_size) * (1 - least_saving);
}

fcr_status decode_whole(const fcr_body_format& format, const fcr_whole_request& request,
                        fcr_report& report) {
  const fcr_body& body = request.body;
  if (request.has_slack &&
      prefers_libdeflate(format, body.stated_size, request.out_size, request.threads)) {
    return inflate_at_once(format, request, report);
  }
  const fcr_status status = Decoder(format).step({body.data, body.stated_size, true, spare_of(body),
                                                  request.out, request.out_size, request.threads},
                                                 report);
  return status == FCR_OK && !report.finished ? FCR_CORRUPT : status;
}

}  // namespace fcr
