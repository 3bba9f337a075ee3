/* The ngte core: header codec, Blowfish, deflate, CRC-32 and the body pipeline.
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
  FCR_BAD_VERSION,
  FCR_BAD_HEADER,
  FCR_NO_MEMORY,
  FCR_MISUSE /* the caller broke a rule stated in this file */
} fcr_status;

/* ---- Engines ------------------------------------------------------------------------------- */

/* Accelerations, as bits. One that is asked for but absent falls back to the portable code. */
enum { FCR_USE_AVX512_VBMI = 1, FCR_USE_LIBDEFLATE = 2, FCR_USE_AVX2 = 4 };

/* Those of `wanted` that this machine has, with only the best of the kernels. */
unsigned fcr_available(unsigned wanted);

const char* fcr_zlib_version(void);
bool fcr_zlib_is_system(void);

uint32_t fcr_crc32(unsigned use, uint32_t crc, const uint8_t* data, size_t size);

/* Makes fresh memory cheaper to fill: page faults can cost more than the cipher does. */
void fcr_prepare_memory(uint8_t* memory, size_t size);

/* ---- Header -------------------------------------------------------------------------------- */

typedef struct {
  unsigned data_size_bytes; /* 4 or 8 */
  unsigned name_unit_bytes; /* what the name's length counts: 1 or 2 */
  uint16_t name_mask;       /* XORed over the name, low byte first */
} fcr_header_layout;

typedef struct {
  uint32_t signature;
  uint16_t version;
  uint32_t file_type;
  double ole_date;
  uint16_t part;
  uint16_t total_parts;
  uint32_t mode;
  uint32_t crc;
  uint64_t data_size;
  size_t name_bytes;
} fcr_header;

size_t fcr_header_size(const fcr_header_layout* layout, size_t name_bytes);

/* Fills `header` as far as it can, even on failure. The signature is the caller's to judge. */
fcr_status fcr_header_read(const fcr_header_layout* layout, const uint8_t* in, size_t size,
                           fcr_header* header);

/* After a successful read of `in`: unmasks its name into name[0 .. header->name_bytes). */
void fcr_header_read_name(const fcr_header_layout* layout, const uint8_t* in,
                          const fcr_header* header, uint8_t* name);

/* Writes fcr_header_size() bytes. */
void fcr_header_write(const fcr_header_layout* layout, const fcr_header* header,
                      const uint8_t* name, uint8_t* out);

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
fcr_status fcr_cipher_init(void* cipher, unsigned use, const fcr_cipher_params* params,
                           const uint8_t iv[FCR_BLOCK_BYTES]);

/* Returns the bytes written. ECB and CBC hold back an unfinished block until the next call; CFB and
 * OFB hold back nothing. `out` must not overlap `in`. */
size_t fcr_cipher_update(void* cipher, fcr_direction direction, const uint8_t* in, size_t size,
                         uint8_t* out);

/* ---- Body pipeline ------------------------------------------------------------------------- */

typedef enum { FCR_UNCOMPRESSED, FCR_ZLIB, FCR_RAW, FCR_GZIP } fcr_compression;

typedef enum {
  FCR_PAD_NONE, /* a last short block is XORed with the encryption of the block before it */
  FCR_PAD_ZERO,
  FCR_PAD_PKCS7
} fcr_padding;

typedef struct {
  unsigned use;
  bool size_prefix; /* false gives a bare deflate stream, which is then held to its own checksum */
  fcr_compression compression;
  fcr_cipher_params cipher; /* ECB or CBC; a key_size of 0 means no encryption */
  bool encrypted_iv;        /* start CBC from the encryption of a zero block, not from zero */
  fcr_padding padding;      /* a decoder only asks whether there is any, and reports the kind */
} fcr_body_format;

typedef struct {
  const uint8_t* in;
  size_t in_size;
  bool last; /* nothing follows `in` */
  uint8_t* out;
  size_t out_size;
  unsigned threads;
} fcr_step_request;

typedef struct {
  size_t consumed;
  size_t produced;
  bool finished;
  uint32_t crc;          /* of the payload so far; comparing it is the caller's job */
  unsigned padding_fits; /* from a finished decoder: bit n is set if fcr_padding n fits the tail */
} fcr_step_report;

typedef struct fcr_pipeline fcr_pipeline;

/* Decodes the start of a body, at least `depth` bytes where `head` has them, to learn whether
 * `format` fits it and which source size it declares. */
fcr_status fcr_probe(const fcr_body_format* format, const uint8_t* head, size_t head_size,
                     bool is_whole_body, size_t depth, uint32_t* source_size);

/* A decoder takes input cut anywhere and stops when `out` is full; offer the rest again.
 *
 * Given a `bulk_body_size`, it instead collects that many bytes and inflates them at once with
 * libdeflate, which is faster. The last step then needs FCR_BULK_SLACK more room than the source.
 */
enum { FCR_BULK_SLACK = 4 };
fcr_status fcr_open_decoder(const fcr_body_format* format, size_t bulk_body_size,
                            fcr_pipeline** decoder);

/* Whether the input so far is a whole body. Leaves the decoder as it is. */
bool fcr_decoder_could_end(const fcr_pipeline* decoder);

/* An encoder takes multiples of FCR_ENCODER_CHUNK until its last step, and needs
 * fcr_encoder_bound(in_size) of room. Its output depends on neither the cuts nor the threads. */
enum { FCR_ENCODER_CHUNK = 256 * 1024 };
fcr_status fcr_open_encoder(const fcr_body_format* format, int level, uint32_t source_size,
                            fcr_pipeline** encoder);
uint64_t fcr_encoder_bound(uint64_t source_bytes);

/* After a failure the pipeline can only be closed. */
fcr_status fcr_step(fcr_pipeline* pipeline, const fcr_step_request* request,
                    fcr_step_report* report);
void fcr_close(fcr_pipeline* pipeline);

#ifdef __cplusplus
}
#endif

#endif
