/* The ngte core: Blowfish, deflate, CRC-32, and the bodies of containers.
 *
 * It is mechanism only. Every choice that the format leaves open arrives as a parameter, and
 * failures leave as status codes. One object serves one thread at a time; all else is thread-safe.
 */
#ifndef FCR_H
#define FCR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
  FCR_OK,
  FCR_TRUNCATED, /* the input ends too soon */
  FCR_CORRUPT,
  FCR_NO_MEMORY,
  FCR_MISUSE /* the caller broke a rule stated in this file */
} fcr_status;

#define FCR_UNKNOWN_SIZE SIZE_MAX

/* ---- Engines ------------------------------------------------------------------------------- */

/* Accelerations, as bits. One that is asked for but absent falls back to the portable code. */
enum { FCR_ACCEL_AVX512_VBMI = 1, FCR_ACCEL_LIBDEFLATE = 2, FCR_ACCEL_AVX2 = 4 };

/* Those of `wanted` that this machine has, with only the best of the kernels. */
unsigned fcr_available(unsigned wanted);

const char* fcr_zlib_version(void);
bool fcr_zlib_is_system(void);

uint32_t fcr_crc32(unsigned accelerations, uint32_t crc, const uint8_t* data, size_t size);

/* Makes fresh memory cheaper to fill: page faults can cost more than the cipher does. */
void fcr_prepare_memory(uint8_t* memory, size_t size);

/* ---- Blowfish ------------------------------------------------------------------------------ */

enum { FCR_BLOCK_BYTES = 8, FCR_MAX_KEY_BYTES = 56 };

typedef enum { FCR_ECB, FCR_CBC, FCR_CFB, FCR_OFB } fcr_chaining;
typedef enum { FCR_BIG_ENDIAN, FCR_LITTLE_ENDIAN } fcr_word_order;
typedef enum { FCR_ENCRYPT, FCR_DECRYPT } fcr_direction;

typedef struct {
  const uint8_t* key;
  size_t key_size; /* at least 1; for a body, at most FCR_MAX_KEY_BYTES */
  fcr_chaining chaining;
  fcr_word_order word_order;
} fcr_cipher_params;

/* A cipher lives in fcr_cipher_size() bytes of the caller's, which must not move. It owns nothing,
 * so there is nothing to close. Each direction keeps a chain of its own, starting at `iv`. */
size_t fcr_cipher_size(void);
fcr_status fcr_cipher_init(void* cipher, unsigned accelerations, const fcr_cipher_params* params,
                           const uint8_t iv[FCR_BLOCK_BYTES]);

/* Returns the bytes written. ECB and CBC hold back an unfinished block until the next call; CFB and
 * OFB hold back nothing. `out` must not overlap `in`. */
size_t fcr_cipher_update(void* cipher, fcr_direction direction, const uint8_t* in, size_t size,
                         uint8_t* out);

/* ---- Bodies -------------------------------------------------------------------------------- */

typedef enum { FCR_UNCOMPRESSED, FCR_ZLIB, FCR_RAW, FCR_GZIP } fcr_compression;

typedef enum {
  FCR_PAD_NONE, /* a last short block is XORed with the encryption of the block before it */
  FCR_PAD_ZERO,
  FCR_PAD_PKCS7
} fcr_padding;

typedef struct {
  unsigned accelerations;
  bool size_prefix; /* false gives a bare deflate stream, which is then held to its own checksum */
  fcr_compression compression;
  fcr_cipher_params cipher; /* ECB or CBC; a key_size of 0 means no encryption */
  bool encrypted_iv;        /* start CBC from the encryption of a zero block, not from zero */
  fcr_padding padding;      /* a decoder only asks whether there is any, and reports the kind */
} fcr_body_format;

typedef struct {
  size_t consumed;
  size_t produced;
  bool finished;
  uint32_t crc; /* of the payload so far; comparing it is the caller's job */

  /* Once finished: */
  size_t padding_size;
  unsigned padding_fits; /* from a decoder: bit n is set if fcr_padding n would give that padding */
  bool used_spare;       /* from a decoder: the padding lay in the spare bytes */
} fcr_report;

/* A header may count a body without its padding. So decoding also takes the spare bytes that follow
 * the stated size, and uses them only if they turn out to be exactly that padding. */
typedef struct {
  const uint8_t* data;
  size_t size;        /* of `data`: less than `stated_size` for a start, more with spare bytes */
  size_t stated_size; /* or FCR_UNKNOWN_SIZE */
} fcr_body;

/* Decodes the start of a body, at least `depth` bytes where it has them, to learn whether `format`
 * fits it and whether it could hold the source size that it declares. */
fcr_status fcr_probe(const fcr_body_format* format, const fcr_body* body, size_t depth,
                     uint32_t* original_size);

/* Any key decrypts an uncompressed body to something. This is above 0 only where that is clearly
 * not noise, and then the higher the clearer. */
double fcr_structure(const fcr_body_format* format, const uint8_t* head, size_t size);

/* ---- A whole body in one call -------------------------------------------------------------- */

enum { FCR_SLACK_BYTES = 4 };

typedef struct {
  fcr_body body;
  bool may_overwrite_body; /* saves a copy */
  uint8_t* out;
  size_t out_size;
  bool has_slack; /* `out` is FCR_SLACK_BYTES longer than the source, as libdeflate needs */
  unsigned threads;
} fcr_whole_request;

/* A source that does not fit is a failure too, so probe first or be ready to. */
fcr_status fcr_decode(const fcr_body_format* format, const fcr_whole_request* request,
                      fcr_report* report);

/* Whether that call would use libdeflate for a body of these sizes, which steps cannot. */
bool fcr_prefers_libdeflate(const fcr_body_format* format, size_t body_size, size_t original_size,
                            unsigned threads);

/* ---- A body in steps ----------------------------------------------------------------------- */

typedef struct {
  uint8_t bytes[FCR_BLOCK_BYTES];
  size_t size;
} fcr_spare;

typedef struct {
  const uint8_t* in;
  size_t in_size;
  bool last; /* nothing follows `in` but `spare` */
  fcr_spare spare;
  uint8_t* out;
  size_t out_size;
  unsigned threads;
} fcr_step_request;

typedef struct fcr_pipeline fcr_pipeline;

/* A decoder takes input cut anywhere and stops when `out` is full; offer the rest again. */
fcr_status fcr_open_decoder(const fcr_body_format* format, fcr_pipeline** decoder);

/* An encoder takes multiples of FCR_ENCODER_CHUNK until its last step, and needs
 * fcr_encoder_bound(in_size) of room. Its output depends on neither the cuts nor the threads. */
enum { FCR_ENCODER_CHUNK = 256 * 1024 };
fcr_status fcr_open_encoder(const fcr_body_format* format, int level, uint32_t original_size,
                            fcr_pipeline** encoder);
uint64_t fcr_encoder_bound(uint64_t input_size);

/* After a failure the pipeline can only be closed. */
fcr_status fcr_step(fcr_pipeline* pipeline, const fcr_step_request* request, fcr_report* report);
void fcr_close(fcr_pipeline* pipeline);

#ifdef __cplusplus
}
#endif

#endif
