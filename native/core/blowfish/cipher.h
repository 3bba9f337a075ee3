#pragma once

#include <array>

#include "blowfish/kernel.h"

namespace fcr {

using Block = std::array<uint8_t, kBlock>;

// Chaining in one direction, over input cut anywhere. Output must not overlap input.
class Cipher {
 public:
  // `schedule` must outlive the cipher.
  Cipher(const Schedule& schedule, unsigned accelerations, const fcr_cipher_params& params,
         fcr_direction direction, const Block& iv);

  // See fcr_cipher_update().
  size_t update(Input in, uint8_t* out);

  // The bytes of an unfinished block.
  size_t pending() const { return pending_size_; }

  // Writes those bytes XORed with the encryption of the last cipher block: a short last block.
  size_t finish_unpadded(uint8_t* out) const;

  // Except in OFB, decryption needs only the cipher block before, so threads can share a run of
  // whole blocks: each decrypts a piece of `blocks`, and skip() then moves the chain past them.
  void decrypt_piece(Input blocks, size_t offset, Output out) const;
  void skip(Input blocks);

 private:
  void crypt_blocks(Input blocks, uint8_t* out);
  void encrypt_chained(Input blocks, uint8_t* out);
  void apply_keystream(Input blocks, uint8_t* out);
  void run_kernel(fcr_direction direction, const uint8_t* in, uint8_t* out, size_t size) const;

  const Schedule* schedule_;
  Kernel* kernel_;
  fcr_chaining chaining_;
  fcr_word_order order_;
  fcr_direction direction_;
  Block chain_;
  Block pending_{};
  size_t pending_size_ = 0;
};

}  // namespace fcr
