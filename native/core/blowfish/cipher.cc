// Chains blocks in each mode of operation. Wherever blocks are independent, it hands many at once
// to the fastest kernel.

#include "blowfish/cipher.h"

#include <utility>

namespace fcr {
namespace {

// Decryption works on this many bytes at a time, so that they are still in the L1 cache for the XOR
// that follows the kernel.
constexpr size_t kCachedBytes = 8192;

void xor_into(uint8_t* __restrict target, const uint8_t* __restrict mask, size_t size) {
  for (size_t i = 0; i < size; ++i) target[i] ^= mask[i];
}

}  // namespace

Cipher::Cipher(const Schedule& schedule, unsigned accelerations, const fcr_cipher_params& params,
               fcr_direction direction, const Block& iv)
    : schedule_(&schedule),
      kernel_(choose_kernel(accelerations)),
      chaining_(params.chaining),
      order_(params.word_order),
      direction_(direction),
      chain_(iv) {}

size_t Cipher::update(Input in, uint8_t* out) {
  const bool holds_back = chaining_ == FCR_ECB || chaining_ == FCR_CBC;
  uint8_t* next = out;
  while (!in.empty()) {
    if (pending_size_ == 0 && in.size >= kBlock) {
      const Input blocks = in.take(in.size / kBlock * kBlock);
      crypt_blocks(blocks, next);
      next += blocks.size;
      continue;
    }
    // Gathers a block that is cut between calls. CFB and OFB write its bytes as they come.
    const size_t already_written = holds_back ? 0 : pending_size_;
    const Input bytes = in.take(kBlock - pending_size_);
    std::copy_n(bytes.data, bytes.size, pending_.data() + pending_size_);
    pending_size_ += bytes.size;

    Block result{};
    size_t result_size = 0;
    if (pending_size_ == kBlock) {
      crypt_blocks({pending_.data(), kBlock}, result.data());
      result_size = std::exchange(pending_size_, 0);
    } else if (!holds_back) {
      result_size = finish_unpadded(result.data());
    }
    next = std::copy(result.data() + already_written, result.data() + result_size, next);
  }
  return next - out;
}

size_t Cipher::finish_unpadded(uint8_t* out) const {
  Block mask;
  run_kernel(FCR_ENCRYPT, chain_.data(), mask.data(), kBlock);
  for (size_t i = 0; i < pending_size_; ++i) out[i] = pending_[i] ^ mask[i];
  return pending_size_;
}

void Cipher::decrypt_piece(Input blocks, size_t offset, Output out) const {
  while (!out.empty()) {
    const auto [to, size] = out.take(kCachedBytes);
    const uint8_t* from = blocks.data + offset;
    const uint8_t* before = offset == 0 ? chain_.data() : from - kBlock;
    offset += size;
    if (chaining_ == FCR_CFB) {
      std::memcpy(to, before, kBlock);
      std::memcpy(to + kBlock, from, size - kBlock);
      run_kernel(FCR_ENCRYPT, to, to, size);
      xor_into(to, from, size);
      continue;
    }
    run_kernel(FCR_DECRYPT, from, to, size);
    if (chaining_ == FCR_CBC) {
      xor_into(to, before, kBlock);
      xor_into(to + kBlock, from, size - kBlock);
    }
  }
}

void Cipher::advance_chain(Input blocks) {
  if (!blocks.empty()) chain_ = load<Block>(blocks.data + blocks.size - kBlock);
}

void Cipher::crypt_blocks(Input blocks, uint8_t* out) {
  if (chaining_ == FCR_OFB) {
    apply_keystream(blocks, out);
  } else if (direction_ == FCR_DECRYPT) {
    decrypt_piece(blocks, 0, {out, blocks.size});
    advance_chain(blocks);
  } else if (chaining_ == FCR_ECB) {
    run_kernel(FCR_ENCRYPT, blocks.data, out, blocks.size);
    advance_chain({out, blocks.size});
  } else {
    encrypt_chained(blocks, out);
  }
}

// CBC and CFB encryption. Each block needs the one before, so a vector kernel would gain nothing.
void Cipher::encrypt_chained(Input blocks, uint8_t* out) {
  for (size_t at = 0; at < blocks.size; at += kBlock) {
    if (chaining_ == FCR_CBC) xor_into(chain_.data(), blocks.data + at, kBlock);
    portable_kernel(*schedule_, FCR_ENCRYPT, order_, chain_.data(), chain_.data(), 1);
    if (chaining_ == FCR_CFB) xor_into(chain_.data(), blocks.data + at, kBlock);
    store(out + at, chain_);
  }
}

// OFB, which is serial too, and the same in both directions.
void Cipher::apply_keystream(Input blocks, uint8_t* out) {
  for (size_t at = 0; at < blocks.size; at += kBlock) {
    portable_kernel(*schedule_, FCR_ENCRYPT, order_, chain_.data(), chain_.data(), 1);
    store(out + at, load<uint64_t>(blocks.data + at) ^ load<uint64_t>(chain_.data()));
  }
}

void Cipher::run_kernel(fcr_direction direction, const uint8_t* in, uint8_t* out,
                        size_t size) const {
  kernel_(*schedule_, direction, order_, in, out, size / kBlock);
}

}  // namespace fcr
