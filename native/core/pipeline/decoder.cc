#include "pipeline/decoder.h"

#include <utility>

#include "support/ordered_work.h"

namespace fcr {
namespace {

// Lets decryption run on while the reader stalls on a fresh huge page.
constexpr size_t kPiecesAhead = 8;

}  // namespace

Decoder::Decoder(const fcr_body_format& format) : format_(format), payload_(format) {
  if (is_encrypted(format)) cipher_.emplace(format, FCR_DECRYPT);
  format_.cipher.key = nullptr;
}

fcr_status Decoder::step(const fcr_step_request& request, fcr_report& report) {
  Input in{request.in, request.in_size};
  Output out{request.out, request.out_size};
  if (!drain_backlog(out) || !feed(in, out, request.threads)) return FCR_CORRUPT;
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

bool Decoder::feed(Input& in, Output& out, size_t threads) {
  if (!cipher_) return payload_.read(in, out);

  while (!in.empty() && backlog_.empty()) {
    if (cipher_->pending() == 0 && in.size >= kBlock) {
      if (!feed_blocks(in, out, threads)) return false;
    } else {
      Block plain;
      const size_t size = cipher_->update(in.take(kBlock - cipher_->pending()), plain.data());
      if (!deliver({plain.data(), size}, out)) return false;
    }
  }
  return true;
}

bool Decoder::feed_blocks(Input& in, Output& out, size_t threads) {
  const Input blocks = in.first(in.size / kBlock * kBlock);
  const size_t count = (blocks.size + kCipherPiece - 1) / kCipherPiece;
  threads = threads_worth_starting(threads, blocks.size);
  const size_t slots = threads == 1 ? 1 : threads + kPiecesAhead;

  uint8_t* const ring = pieces_.reserve(std::min(blocks.size, slots * kCipherPiece));
  const auto piece = [&](size_t i) {
    return Output{ring + i % slots * kCipherPiece,
                  std::min(kCipherPiece, blocks.size - i * kCipherPiece)};
  };

  bool intact = true;
  size_t done = 0;
  const auto decrypt = [&](size_t i) {
    cipher_->decrypt_piece(blocks, i * kCipherPiece, piece(i));
  };
  const auto read = [&](size_t i) {
    const auto [data, size] = piece(i);
    done += size;
    intact = deliver({data, size}, out);
    return intact && backlog_.empty();
  };
  run({count, slots, std::ref(decrypt), std::ref(read)}, threads);
  cipher_->skip(in.take(done));
  return intact;
}

bool Decoder::deliver(Input plain, Output& out) {
  if (!payload_.read(plain, out)) return false;
  backlog_.assign(plain.data, plain.data + plain.size);
  return true;
}

// Also with no backlog: the inflater may be holding output back.
bool Decoder::drain_backlog(Output& out) {
  const std::vector<uint8_t> plain = std::exchange(backlog_, {});
  return deliver({plain.data(), plain.size()}, out);
}

// FCR_OK without the report being finished means that the output is full.
fcr_status Decoder::finish(const fcr_spare& spare, Output& out, fcr_report& report) {
  if (!delivered_last_) {
    delivered_last_ = cipher_ ? cipher_->last_block(spare) : LastBlock{};
    if (!delivered_last_) return FCR_TRUNCATED;
    if (!deliver(delivered_last_->view(), out)) return FCR_CORRUPT;
  }
  if (!payload_.ended()) return payload_.wants_room(out) ? FCR_OK : FCR_TRUNCATED;
  const bool is_padding =
      judge_padding(format_, payload_.tail(), delivered_last_->from_spare, report);
  return is_padding ? FCR_OK : FCR_CORRUPT;
}

}  // namespace fcr
