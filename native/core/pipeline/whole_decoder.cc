// Implements whole_decoder.h. libdeflate inflates up to three times as fast as zlib, but takes only
// whole streams. So the body is first decrypted in full, and then inflated at once. Where that
// would gain nothing, the body goes through a Decoder in a single step.

#include "pipeline/whole_decoder.h"

#include "deflate/checksum.h"
#include "deflate/libdeflate.h"
#include "pipeline/decoder.h"
#include "support/ordered_work.h"

namespace fcr {
namespace {

// Decrypts whole blocks into `plain`, which may be the same memory as `blocks`. A Cipher cannot
// work in place, so the input is copied through a small buffer. In CBC a piece also needs the
// cipher block before it, which another thread may overwrite. So each piece gets its own copy of
// the cipher, with that block in its chain, before any thread starts.
void decrypt_blocks(Cipher& cipher, Input blocks, uint8_t* plain, size_t threads) {
  if (blocks.size <= kCipherPieceBytes && plain != blocks.data) {
    cipher.update(blocks, plain);
    return;
  }
  std::vector<Cipher> piece_ciphers;
  for (Input rest = blocks; !rest.empty(); cipher.advance_chain(rest.take(kCipherPieceBytes))) {
    piece_ciphers.push_back(cipher);
  }
  const auto decrypt = [&](size_t i) {
    Input piece = blocks.from(i * kCipherPieceBytes).first(kCipherPieceBytes);
    std::array<uint8_t, 8192> buffer;
    for (uint8_t* to = plain + i * kCipherPieceBytes; !piece.empty();) {
      const Input buffered = piece.take(buffer.size());
      std::memcpy(buffer.data(), buffered.data, buffered.size);
      to += piece_ciphers[i].update({buffer.data(), buffered.size}, to);
    }
  };
  run_ordered(
      {piece_ciphers.size(), piece_ciphers.size(), std::ref(decrypt), [](size_t) { return true; }},
      threads_worth_starting(threads, blocks.size));
}

// Returns the CRC of a payload, and moves the original file down over the size prefix. It does both
// to one piece at a time, while that is in the CPU's cache.
uint32_t crc_and_strip_prefix(unsigned accelerations, Output payload) {
  constexpr size_t kCrcPieceBytes = size_t{64} * 1024;
  Input rest{payload.data, payload.size};
  uint32_t crc = 0;
  for (size_t skipped = kSizePrefixBytes; !rest.empty(); skipped = 0) {
    const Input piece = rest.take(kCrcPieceBytes);
    crc = update_crc32(accelerations, crc, piece);
    const Input original = piece.from(skipped);
    std::memmove(payload.take(original.size).data, original.data, original.size);
  }
  return crc;
}

fcr_status decode_with_libdeflate(const fcr_body_format& format, const fcr_whole_request& request,
                                  fcr_report& report) {
  const fcr_body& body = request.body;
  Input stream{body.data, body.stated_size};
  size_t from_spare = 0;
  Scratch copy;
  if (is_encrypted(format)) {
    // Decrypting in place is a little slower, and only worth it where it saves much memory.
    const bool is_in_place = request.may_overwrite_body && stream.size > kCipherPieceBytes;
    uint8_t* plain =
        is_in_place ? const_cast<uint8_t*>(body.data) : copy.reserve(stream.size + kBlock);
    BodyCipher cipher(format, FCR_DECRYPT);
    const Input blocks = stream.take(stream.size / kBlock * kBlock);
    decrypt_blocks(cipher, blocks, plain, request.threads);
    cipher.update(stream, nullptr);  // less than a block, so nothing is written
    const std::optional<LastBlock> last = cipher.last_block(spare_of(body));
    if (!last) return FCR_TRUNCATED;
    std::copy_n(last->plain.data(), last->size, plain + blocks.size);
    stream = {plain, blocks.size + last->size};
    from_spare = last->from_spare;
  }

  Output free_space{request.out, request.out_size};
  if (!Libdeflate::find(format.accelerations)->inflate(format.compression, stream, free_space))
    return FCR_CORRUPT;
  const Output payload{request.out, request.out_size - free_space.size};
  if (payload.size < kSizePrefixBytes) return FCR_CORRUPT;
  report.consumed = body.stated_size;
  report.produced = payload.size - kSizePrefixBytes;
  if (load<uint32_t>(payload.data) != report.produced) return FCR_CORRUPT;
  report.crc = crc_and_strip_prefix(format.accelerations, payload);
  return check_padding(format, stream, from_spare, report) ? FCR_OK : FCR_CORRUPT;
}

}  // namespace

bool prefers_libdeflate(const fcr_body_format& format, size_t body_size, size_t original_size,
                        unsigned threads) {
  // A body that shrank by less than this is nearly all stored blocks, which zlib only has to copy.
  constexpr double kLeastSaving = 0.01;
  // Without the AVX-512 kernel, a body that shrank by less than this takes as long to decrypt as to
  // inflate. A Decoder does both at once on several threads, which gains more than libdeflate
  // would.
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
    return decode_with_libdeflate(format, request, report);
  }
  const fcr_status status = Decoder(format).step({body.data, body.stated_size, true, spare_of(body),
                                                  request.out, request.out_size, request.threads},
                                                 report);
  return status == FCR_OK && !report.finished ? FCR_CORRUPT : status;
}

}  // namespace fcr
