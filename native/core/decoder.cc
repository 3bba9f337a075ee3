#include "decoder.h"

#include <utility>

#include "support/ordered_work.h"

namespace fcr {
namespace {

constexpr size_t kPiece = size_t{128} * 1024;

// Starting a thread costs about as much as decrypting one piece.
constexpr size_t kPiecesPerThread = 6;

// Lets decryption run on while the reader stalls on a fresh huge page.
constexpr size_t kPiecesAhead = 8;

}  // namespace

Decoder::Decoder(const fcr_body_format& format, size_t bulk_body_size)
    : padded_(format.padding != FCR_PAD_NONE), payload_(format), bulk_body_size_(bulk_body_size) {
  if (format.cipher.key_size > 0) cipher_.emplace(format, FCR_DECRYPT);
  if (bulk_body_size > 0 && format.size_prefix && format.compression != FCR_UNCOMPRESSED) {
    bulk_ = Libdeflate::find(format.use);
  }
}

fcr_status Decoder::step(const fcr_step_request& request, fcr_step_report& report) {
  Input in{request.in, request.in_size};
  Output out{request.out, request.out_size};
  if (bulk_ != nullptr && collected_.data() == nullptr) {
    uncollected_ = {collected_.reserve(bulk_body_size_), bulk_body_size_};
  }
  if (!drain_backlog(out) || !feed(in, out, request.threads)) return FCR_CORRUPT;
  if (request.last && in.empty() && backlog_.empty()) {
    if (const fcr_status status = finish(out); status != FCR_OK) return status;
    report.finished = payload_.ended();
    report.padding_fits = payload_.padding_fits();
  }
  report.consumed = request.in_size - in.size;
  report.produced = request.out_size - out.size;
  report.crc = payload_.crc();
  return FCR_OK;
}

bool Decoder::could_end() const {
  if (bulk_ != nullptr || !backlog_.empty()) return false;
  Block tail{};
  Input in{tail.data(), cipher_ ? cipher_->finish_unpadded(tail.data()) : 0};
  if (padded_ && !in.empty()) return false;

  PayloadReader trial = payload_;
  std::array<uint8_t, 8192> discarded;  // more than a short block can inflate to
  Output out{discarded.data(), discarded.size()};
  return trial.read(in, out) && trial.ended() && trial.tail_is_padding();
}

bool Decoder::feed(Input& in, Output& out, size_t threads) {
  if (!cipher_) return bulk_ != nullptr ? deliver(in.take(in.size), out) : payload_.read(in, out);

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
  if (bulk_ != nullptr && blocks.size > uncollected_.size) return false;
  const size_t count = (blocks.size + kPiece - 1) / kPiece;
  threads = std::max<size_t>(1, std::min(threads, count / kPiecesPerThread));
  const size_t slots = threads == 1 ? 1 : threads + kPiecesAhead;

  // A bulk body is decrypted straight to its place; any other goes round a ring of slots.
  uint8_t* const memory = bulk_ != nullptr ? uncollected_.take(blocks.size).data
                                           : pieces_.reserve(std::min(blocks.size, slots * kPiece));
  const auto piece = [&](size_t i) {
    return Output{memory + (bulk_ != nullptr ? i : i % slots) * kPiece,
                  std::min(kPiece, blocks.size - i * kPiece)};
  };

  bool intact = true;
  size_t done = 0;
  const auto decrypt = [&](size_t i) { cipher_->decrypt_piece(blocks, i * kPiece, piece(i)); };
  const auto read = [&](size_t i) {
    const auto [data, size] = piece(i);
    done += size;
    intact = bulk_ != nullptr || deliver({data, size}, out);
    return intact && backlog_.empty();
  };
  run({count, slots, std::ref(decrypt), std::ref(read)}, threads);
  cipher_->skip(in.take(done));
  return intact;
}

bool Decoder::deliver(Input plain, Output& out) {
  if (bulk_ != nullptr) {
    pour(plain, uncollected_);
    return plain.empty();
  }
  if (!payload_.read(plain, out)) return false;
  backlog_.assign(plain.data, plain.data + plain.size);
  return true;
}

// Also with no backlog: the inflater may be holding output back.
bool Decoder::drain_backlog(Output& out) {
  const std::vector<uint8_t> plain = std::exchange(backlog_, {});
  return deliver({plain.data(), plain.size()}, out);
}

// FCR_OK without the payload having ended means that the output is full.
fcr_status Decoder::finish(Output& out) {
  if (cipher_ && cipher_->pending() > 0 && !std::exchange(tail_delivered_, true)) {
    if (padded_) return FCR_TRUNCATED;
    Block tail;
    if (!deliver({tail.data(), cipher_->finish_unpadded(tail.data())}, out)) return FCR_CORRUPT;
  }
  if (bulk_ != nullptr && !payload_.ended()) {
    const Input body{collected_.data(), static_cast<size_t>(uncollected_.data - collected_.data())};
    if (!payload_.read_bulk(*bulk_, body, out)) return FCR_CORRUPT;
  }
  if (!payload_.ended()) return payload_.wants_room(out) ? FCR_OK : FCR_TRUNCATED;
  return payload_.tail_is_padding() ? FCR_OK : FCR_CORRUPT;
}

}  // namespace fcr
