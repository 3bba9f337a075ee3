// Implements fcr.h. Each function checks its arguments, calls the C++ code in the folders beside
// this file, and turns an exception into a status.

#include "fcr.h"

#include <new>

#include "deflate/libdeflate.h"
#include "pipeline/decoder.h"
#include "pipeline/encoder.h"
#include "pipeline/probe.h"
#include "pipeline/structure.h"
#include "pipeline/whole_decoder.h"

namespace {

// The cipher of fcr_cipher_init(): an expanded key, and a chain for each direction.
struct StandaloneCipher {
  StandaloneCipher(unsigned accelerations, const fcr_cipher_params& params, const fcr::Block& iv)
      : schedule({params.key, params.key_size}),
        by_direction{{schedule, accelerations, params, FCR_ENCRYPT, iv},
                     {schedule, accelerations, params, FCR_DECRYPT, iv}} {}

  // Returns the object's aligned address within the caller's memory, which may have any alignment.
  static void* address_in(void* memory) {
    size_t size = fcr_cipher_size();
    return std::align(alignof(StandaloneCipher), sizeof(StandaloneCipher), memory, size);
  }

  fcr::Schedule schedule;
  fcr::Cipher by_direction[2];
};

bool is_valid(const fcr_body_format* format) {
  return format->cipher.key_size <= FCR_MAX_KEY_BYTES && format->cipher.chaining <= FCR_CBC &&
         (format->size_prefix || format->compression != FCR_UNCOMPRESSED);
}

template <typename Work>
fcr_status catch_bad_alloc(Work work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return FCR_NO_MEMORY;
  }
}

}  // namespace

unsigned fcr_available(unsigned wanted) {
  return fcr::best_kernel_bit(wanted) |
         (fcr::Libdeflate::find(wanted) != nullptr ? FCR_ACCEL_LIBDEFLATE : 0);
}

const char* fcr_zlib_version() { return zlibVersion(); }

bool fcr_zlib_is_system() {
#ifdef FCR_SYSTEM_ZLIB_H
  return true;
#else
  return false;
#endif
}

uint32_t fcr_crc32(unsigned accelerations, uint32_t crc, const uint8_t* data, size_t size) {
  return fcr::update_crc32(accelerations, crc, {data, size});
}

void fcr_prepare_memory(uint8_t* memory, size_t size) { fcr::prepare_memory({memory, size}); }

size_t fcr_cipher_size() { return sizeof(StandaloneCipher) + alignof(StandaloneCipher); }

fcr_status fcr_cipher_init(void* cipher, unsigned accelerations, const fcr_cipher_params* params,
                           const uint8_t iv[FCR_BLOCK_BYTES]) {
  if (params->key_size == 0) return FCR_MISUSE;
  new (StandaloneCipher::address_in(cipher))
      StandaloneCipher(accelerations, *params, fcr::load<fcr::Block>(iv));
  return FCR_OK;
}

size_t fcr_cipher_update(void* cipher, fcr_direction direction, const uint8_t* in, size_t size,
                         uint8_t* out) {
  auto* state = static_cast<StandaloneCipher*>(StandaloneCipher::address_in(cipher));
  return state->by_direction[direction].update({in, size}, out);
}

fcr_status fcr_probe(const fcr_body_format* format, const fcr_body* body, size_t depth,
                     uint32_t* original_size) {
  if (!is_valid(format) || !format->size_prefix) return FCR_MISUSE;
  return catch_bad_alloc([&] { return fcr::probe(*format, *body, depth, *original_size); });
}

double fcr_structure(const fcr_body_format* format, const uint8_t* start, size_t size) {
  if (!is_valid(format) || !fcr::is_encrypted(*format)) return 0;
  double score = 0;
  catch_bad_alloc([&] {
    score = fcr::structure(*format, {start, size});
    return FCR_OK;
  });
  return score;
}

fcr_status fcr_decode(const fcr_body_format* format, const fcr_whole_request* request,
                      fcr_report* report) {
  *report = {};
  if (!is_valid(format) || !format->size_prefix) return FCR_MISUSE;
  if (request->body.size < request->body.stated_size) return FCR_MISUSE;
  return catch_bad_alloc([&] { return fcr::decode_whole(*format, *request, *report); });
}

bool fcr_prefers_libdeflate(const fcr_body_format* format, size_t body_size, size_t original_size,
                            unsigned threads) {
  return fcr::prefers_libdeflate(*format, body_size, original_size, threads);
}

fcr_status fcr_open_decoder(const fcr_body_format* format, fcr_pipeline** decoder) {
  if (!is_valid(format)) return FCR_MISUSE;
  return catch_bad_alloc([&] {
    *decoder = new fcr::Decoder(*format);
    return FCR_OK;
  });
}

fcr_status fcr_open_encoder(const fcr_body_format* format, int level, uint32_t original_size,
                            fcr_pipeline** encoder) {
  if (!is_valid(format) || level < Z_NO_COMPRESSION || level > Z_BEST_COMPRESSION) {
    return FCR_MISUSE;
  }
  return catch_bad_alloc([&] {
    *encoder = new fcr::Encoder(*format, level, original_size);
    return FCR_OK;
  });
}

uint64_t fcr_encoder_bound(uint64_t input_size) { return fcr::Encoder::bound(input_size); }

fcr_status fcr_step(fcr_pipeline* pipeline, const fcr_step_request* request, fcr_report* report) {
  *report = {};
  return catch_bad_alloc([&] { return pipeline->step(*request, *report); });
}

void fcr_close(fcr_pipeline* pipeline) { delete pipeline; }
