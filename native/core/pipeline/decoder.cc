// Decodes a body in steps: decrypts its blocks, passes them to the payload reader, and checks the
// padding at the end.

#include "pipeline/decoder.h"

#include <utility>

#include "support/ordered_work.h"

namespace fcr {
namespace {

// How far decryption may run ahead of the payload reader, which stalls whenever its output reaches
// a huge page that the system has yet to supply.
constexpr size_t kPiecesAhead = 8;

}  // namespace

Decoder::Decoder(const fcr_body_format& format) : format_(format), payload_(format) {
  if (is_encrypted(format)) cipher_.emplace(format, FCR_DECRYPT);
  format_.cipher.key = nullptr;
}

fcr_status Decoder::step(const fcr_step_request& request, fcr_report& report) {
  Input in{request.in, request.in_size};
  Output out{request.out, request.out_size};
  if (!drain_backlog(out) || !decode(in, out, request.threads)) return FCR_CORRUPT;
  if (request.last && in.empty() && backlog_.empty()) {
    if (const fcr_status status = finish(request.spare, out, report); status != FCR_OK) {
      return status;
    }
  }
  report.consumed = request.in_size - in.size;
  report.produced = request.out_size - out.size;
  report.crc = payload_.crc();
  return FCR_OK;
}

bool Decoder::decode(Input& in, Output& out, size_t threads) {
  if (!cipher_) return payload_.read(in, out);

  while (!in.empty() && backlog_.empty()) {
    if (cipher_->pending() == 0 && in.size >= kBlock) {
      if (!decode_blocks(in, out, threads)) return false;
    } else {
      // A block that is cut by the start or the end of this step's input.
      Block plain;
      const size_t size = cipher_->update(in.take(kBlock - cipher_->pending()), plain.data());
      if (!deliver({plain.data(), size}, out)) return false;
    }
  }
  return true;
}

bool Decoder::decode_blocks(Input& in, Output& out, size_t threads) {
  const Input blocks = in.first(in.size / kBlock * kBlock);
  const size_t count = (blocks.size + kCipherPieceBytes - 1) / kCipherPieceBytes;
  threads = threads_worth_starting(threads, blocks.size);
  const size_t slots = threads == 1 ? 1 : threads + kPiecesAhead;

  uint8_t* const ring = pieces_.reserve(std::min(blocks.size, slots * kCipherPieceBytes));
  const auto piece = [&](size_t i) {
    return Output{ring + i % slots * kCipherPieceBytes,
                  std::min(kCipherPieceBytes, blocks.size - i * kCipherPieceBytes)};
  };

  bool intact = true;
  size_t delivered_bytes = 0;
  const auto decrypt = [&](size_t i) {
    cipher_->decrypt_piece(blocks, i * kCipherPieceBytes, piece(i));
  };
  const auto read = [&](size_t i) {
    const auto [data, size] = piece(i);
    delivered_bytes += size;
    intact = deliver({data, size}, out);
    return intact && backlog_.empty();
  };
  run_ordered({count, slots, std::ref(decrypt), std::ref(read)}, threads);
  cipher_->advance_chain(in.take(delivered_bytes));
  return intact;
}

bool Decoder::deliver(Input plain, Output& out) {
  if (!payload_.read(plain, out)) return false;
  backlog_.assign(plain.data, plain.data + plain.size);
  return true;
}

bool Decoder::drain_backlog(Output& out) {
  const std::vector<uint8_t> plain = std::exchange(backlog_, {});
  return deliver({plain.data(), plain.size()}, out);
}

fcr_status Decoder::finish(const fcr_spare& spare, Output& out, fcr_report& report) {
  if (!last_block_) {
    last_block_ = cipher_ ? cipher_->last_block(spare) : LastBlock{};
    if (!last_block_) return FCR_TRUNCATED;
    if (!deliver(last_block_->view(), out)) return FCR_CORRUPT;
  }
  if (!payload_.ended()) return payload_.needs_output_space(out) ? FCR_OK : FCR_TRUNCATED;
  const bool is_padding =
      check_padding(format_, payload_.trailing_bytes(), last_block_->from_spare, report);
  return is_padding ? FCR_OK : FCR_CORRUPT;
}

}  // namespace fcr
