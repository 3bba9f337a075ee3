/* The C interface of ngte's core: Blowfish, deflate, CRC-32, and the bodies of containers.
 *
 * The core knows nothing of Node, files, headers or dialects. Every choice that the format leaves
 * open arrives as a parameter. docs/glossary.md defines "original file", "payload" and "body".
 * These terms are the core's own:
 *
 *   size prefix   The first four bytes of a payload: the original file's size, little-endian.
 *   stated size   The size of a body, as the container's header gives it.
 *   spare bytes   Up to one cipher block of INPUT that follows the stated size. Some writers leave
 *                 the cipher's padding out of the stated size, so a decoder is given these bytes
 *                 too. It uses them only if they turn out to be exactly the padding, and says so
 *                 in `fcr_report.used_spare`.
 *   slack         FCR_SLACK_BYTES of OUTPUT space beyond the original file's size. libdeflate
 *                 inflates the whole payload at once, so it needs space for the size prefix too.
 *                 The original file is then moved down over the prefix.
 *
 * These rules hold for every function, unless its comment says otherwise:
 *
 *   Arguments     A pointer must not be null, except that of a buffer whose size is 0. Buffers need
 *                 no alignment, and input must not overlap output. An enum must hold one of its
 *                 named values. None of this is checked.
 *   Ownership     No pointer is kept after a call returns. The keys of bodies are copied into a
 *                 small cache that the process shares, and are wiped when they leave it.
 *   Failure       A function that can fail returns an fcr_status, and its outputs mean nothing
 *                 unless that is FCR_OK. The others cannot fail. No input data, however damaged,
 *                 makes a function read or write outside the buffers that it was given.
 *   Threads       Any function may be called from any number of threads at once, but a cipher or a
 *                 pipeline may be used by only one thread at a time.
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
  FCR_TRUNCATED, /* The input ends too soon. */
  FCR_CORRUPT,   /* The input is damaged, or was made with another key or format. */
  FCR_NO_MEMORY, /* An allocation failed. */
  FCR_MISUSE     /* The caller broke a rule that the function's comment states. */
} fcr_status;

/* ---- Accelerations and utilities ----------------------------------------------------------- */

/* Faster code that not every machine can run. An `accelerations` parameter is a set of these bits,
 * and says which may be used. Where one is missing, the core falls back to the portable Blowfish
 * kernel, or to zlib. */
enum { FCR_ACCEL_AVX512_VBMI = 1, FCR_ACCEL_LIBDEFLATE = 2, FCR_ACCEL_AVX2 = 4 };

/* Returns those of the `wanted` accelerations that would really be used on this machine. Of the two
 * Blowfish kernels, at most the faster one is included. */
unsigned fcr_available(unsigned wanted);

/* Returns the version of the zlib in use, as a static string. */
const char* fcr_zlib_version(void);

/* Returns true if the build linked in the system's zlib, and false if it relies on the one that the
 * program exports, which is Node's. */
bool fcr_zlib_is_system(void);

/* Returns the CRC-32 of `data`, as zlib computes it. `crc` is 0 to start, or an earlier result to
 * continue from. */
uint32_t fcr_crc32(unsigned accelerations, uint32_t crc, const uint8_t* data, size_t size);

/* Asks the system to back freshly allocated memory with huge pages, because the page faults of
 * filling it can cost more than the cipher does. It is only a hint, and changes no contents. */
void fcr_prepare_memory(uint8_t* memory, size_t size);

/* ---- Blowfish ------------------------------------------------------------------------------ */

enum { FCR_BLOCK_BYTES = 8, FCR_MAX_KEY_BYTES = 56 };

/* The cipher's mode of operation. CFB and OFB feed back a whole block. */
typedef enum { FCR_ECB, FCR_CBC, FCR_CFB, FCR_OFB } fcr_chaining;

/* The byte order of the two 32-bit words in a block. Standard Blowfish is big-endian. */
typedef enum { FCR_BIG_ENDIAN, FCR_LITTLE_ENDIAN } fcr_word_order;

typedef enum { FCR_ENCRYPT, FCR_DECRYPT } fcr_direction;

typedef struct {
  const uint8_t* key;
  size_t key_size; /* In bytes. fcr_cipher_init() and fcr_body_format each give their limits. */
  fcr_chaining chaining;
  fcr_word_order word_order;
} fcr_cipher_params;

/* Returns how many bytes of memory a cipher needs. */
size_t fcr_cipher_size(void);

/* Sets up a cipher in `cipher`, which is fcr_cipher_size() bytes of the caller's memory. That
 * memory must not be moved or copied afterwards. The cipher owns nothing else, so there is nothing
 * to close, but the expanded key stays there until the caller wipes it.
 *
 * Encryption and decryption each keep a chain of their own, which starts at `iv`. ECB ignores it.
 * The key may be longer than FCR_MAX_KEY_BYTES, but only its first 72 bytes have an effect.
 *
 * Returns FCR_OK, or FCR_MISUSE if the key is empty. */
fcr_status fcr_cipher_init(void* cipher, unsigned accelerations, const fcr_cipher_params* params,
                           const uint8_t iv[FCR_BLOCK_BYTES]);

/* Encrypts or decrypts the next `size` bytes of a message, which may be cut anywhere, and returns
 * how many bytes it wrote. It neither adds padding nor removes it.
 *
 * CFB and OFB write exactly `size` bytes. ECB and CBC write only whole blocks, and hold back an
 * unfinished one until a later call completes it. For them, `out` needs space for the whole blocks
 * in what was held back and `size` together, which is at most size + FCR_BLOCK_BYTES - 1. */
size_t fcr_cipher_update(void* cipher, fcr_direction direction, const uint8_t* in, size_t size,
                         uint8_t* out);

/* ---- Describing and probing bodies --------------------------------------------------------- */

/* The last three are deflate: in zlib's wrapper (RFC 1950), in none, or in gzip's (RFC 1952). */
typedef enum { FCR_UNCOMPRESSED, FCR_ZLIB, FCR_RAW, FCR_GZIP } fcr_compression;

/* What is done where the bytes to encrypt do not end with a whole block. */
typedef enum {
  FCR_PAD_NONE, /* The last bytes are XORed with the encryption of the cipher block before them. */
  FCR_PAD_ZERO, /* The last block is filled up with 0 to 7 zeros. */
  FCR_PAD_PKCS7 /* 1 to 8 bytes are added, and each holds their count. */
} fcr_padding;

/* How a body is made from an original file. A format that breaks a "must" below is invalid. */
typedef struct {
  unsigned accelerations;

  /* True for the body of a container. The caller checks its CRC, so a decoder skips zlib's
   * Adler-32, which covers the same bytes. False for a bare deflate stream, whose Adler-32 is
   * checked; `compression` must then not be FCR_UNCOMPRESSED. gzip's CRC is always checked. */
  bool size_prefix;

  fcr_compression compression;

  /* The chaining must be ECB or CBC, and the key must be at most FCR_MAX_KEY_BYTES long. An empty
   * key means no encryption, and the two fields below are then ignored. */
  fcr_cipher_params cipher;

  /* Whether the IV is the encryption of a block of zeros. Otherwise it is the zeros themselves. */
  bool encrypted_iv;

  /* To a decoder, FCR_PAD_ZERO and FCR_PAD_PKCS7 mean the same. It accepts any bytes that fill up
   * the last block, or a whole block of either kind, and reports which kind it found. */
  fcr_padding padding;
} fcr_body_format;

#define FCR_UNKNOWN_SIZE SIZE_MAX

/* A body in memory, or the start of one. */
typedef struct {
  const uint8_t* data;
  size_t size;        /* Of `data`. Bytes beyond `stated_size` are the spare bytes. */
  size_t stated_size; /* For fcr_probe() it may be more than `size`, or FCR_UNKNOWN_SIZE. */
} fcr_body;

/* Decodes the start of a body and discards the output, to learn cheaply whether `format` could be
 * the right one. It reads the size prefix, and goes on until it has used `depth` bytes of the body
 * or all of `body->data`. It stops sooner once the output is too long to have come from a wrong
 * format. Success is no proof: only the CRC of the whole payload is.
 *
 * Returns
 *   FCR_OK         and sets `*original_size` to the value of the size prefix;
 *   FCR_TRUNCATED  if the data ends before the size prefix does, or if the probe reaches the stated
 *                  size before the end of the payload;
 *   FCR_CORRUPT    if the start does not decode, or if a body of the stated size could not hold an
 *                  original file of that size;
 *   FCR_MISUSE     if the format is invalid or has no size prefix;
 *   FCR_NO_MEMORY. */
fcr_status fcr_probe(const fcr_body_format* format, const fcr_body* body, size_t depth,
                     uint32_t* original_size);

/* Scores how unlike random bytes the start of a body is once decrypted. An uncompressed body
 * decrypts to something under any format, so this helps to pick the right one. It looks at up to
 * 4096 bytes of `start`.
 *
 * Returns 0 if the result could be noise, and otherwise a number that is higher the clearer the
 * structure is. It also returns 0 if the format is invalid or has no key, or if memory runs out. */
double fcr_structure(const fcr_body_format* format, const uint8_t* start, size_t size);

/* What one call of fcr_decode() or fcr_step() did. */
typedef struct {
  size_t consumed; /* The bytes of input that this call used. Spare bytes do not count. */
  size_t produced; /* The bytes that this call wrote at the start of `out`. */
  bool finished;   /* Whether the whole body has now been read or written. */
  uint32_t crc;    /* Of the payload so far. It is the caller who compares it with the header's. */

  /* The rest are set only once `finished` is true, and the last two only by a decoder. */
  size_t padding_size;   /* In bytes. */
  unsigned padding_fits; /* Bit n is set if the fcr_padding n matches the padding that was found. */
  bool used_spare;       /* Whether the padding lay in the spare bytes. */
} fcr_report;

/* ---- Decoding a whole body in one call ----------------------------------------------------- */

enum { FCR_SLACK_BYTES = 4 };

typedef struct {
  fcr_body body;           /* It must hold all of its stated size. */
  bool may_overwrite_body; /* Allows decryption in place, in spite of the const. It saves a copy. */
  uint8_t* out;            /* Receives the original file. Any of its bytes may be overwritten. */
  size_t out_size;
  bool has_slack;   /* Whether `out_size` includes the slack. If not, zlib inflates. */
  unsigned threads; /* The most to use, with the calling one. 0 means 1. All end with the call. */
} fcr_whole_request;

/* Decrypts and inflates a whole body.
 *
 * Returns
 *   FCR_OK         with `report->finished` set, and the original file's size in `report->produced`;
 *   FCR_TRUNCATED  if the body ends too soon;
 *   FCR_CORRUPT    if it does not decode, if the original file is not of the size that the prefix
 *                  gives, or if more than padding follows the payload. This is also the status if
 *                  `out` is too small (fcr_probe() tells the size), and if a deflate stream ends
 *                  too soon under libdeflate, which cannot tell that from damage;
 *   FCR_MISUSE     if the format is invalid or has no size prefix, or if `body.size` is less than
 *                  `body.stated_size`;
 *   FCR_NO_MEMORY. */
fcr_status fcr_decode(const fcr_body_format* format, const fcr_whole_request* request,
                      fcr_report* report);

/* Returns whether fcr_decode(), given slack and an `out` of about `original_size`, would inflate
 * such a body with libdeflate. One call is then much faster than steps, which always use zlib. */
bool fcr_prefers_libdeflate(const fcr_body_format* format, size_t body_size, size_t original_size,
                            unsigned threads);

/* ---- Encoding or decoding a body in steps -------------------------------------------------- */

/* An encoder or a decoder. Open it, call fcr_step() until it has finished, and close it. */
typedef struct fcr_pipeline fcr_pipeline;

/* A copy of a body's spare bytes. */
typedef struct {
  uint8_t bytes[FCR_BLOCK_BYTES];
  size_t size; /* It must be at most FCR_BLOCK_BYTES. */
} fcr_spare;

typedef struct {
  const uint8_t* in; /* The next bytes of the input. A body's input ends at its stated size. */
  size_t in_size;
  bool last;       /* Whether `in` reaches the end of the input. */
  fcr_spare spare; /* Only a decoder reads it, and only if `last` is true. */
  uint8_t* out;    /* Receives the next bytes of the output. */
  size_t out_size;
  unsigned threads; /* As in fcr_whole_request. It may differ from one step to the next. */
} fcr_step_request;

/* Makes a decoder, which the caller must close. Returns FCR_OK, FCR_MISUSE if the format is
 * invalid, or FCR_NO_MEMORY. A failure leaves `*decoder` as it was. */
fcr_status fcr_open_decoder(const fcr_body_format* format, fcr_pipeline** decoder);

/* Makes an encoder, which the caller must close. `level` is deflate's, from 0 to 9.
 * `original_size` becomes the size prefix, if the format has one. The caller must then supply
 * exactly that many bytes, which is not checked.
 *
 * Returns FCR_OK, FCR_MISUSE if the format or the level is invalid, or FCR_NO_MEMORY. A failure
 * leaves `*encoder` as it was. */
fcr_status fcr_open_encoder(const fcr_body_format* format, int level, uint32_t original_size,
                            fcr_pipeline** encoder);

/* An encoder deflates its input in chunks of this many bytes, which threads can share out. */
enum { FCR_ENCODER_CHUNK = 256 * 1024 };

/* Returns the most bytes that an encoder can make of `input_size` bytes, in any format. */
uint64_t fcr_encoder_bound(uint64_t input_size);

/* Gives a pipeline more input, and takes output from it. Once it has finished or failed, it may
 * only be closed.
 *
 * A decoder takes input that is cut anywhere. It stops early when `out` is full: call it again with
 * the input beyond `report->consumed`, even if that is empty, and with the same `last` and `spare`.
 * It finishes only in a step that has `last` set. It returns FCR_TRUNCATED if the body then ends
 * too soon, and FCR_CORRUPT for the same damage as fcr_decode() does.
 *
 * An encoder always uses all of its input. It returns FCR_MISUSE unless `out_size` is at least
 * fcr_encoder_bound(in_size) and, in every step but the last, `in_size` is a multiple of
 * FCR_ENCODER_CHUNK other than 0. The body does not depend on the threads. Nor does it depend on
 * how the input is cut into steps, except that an empty last step adds an empty deflate block.
 * Compressed bytes do depend on whether libdeflate is used, and on the libraries' versions.
 *
 * Otherwise both return FCR_OK, or FCR_NO_MEMORY. */
fcr_status fcr_step(fcr_pipeline* pipeline, const fcr_step_request* request, fcr_report* report);

/* Frees a pipeline, whether or not it has finished. A null pointer is ignored. */
void fcr_close(fcr_pipeline* pipeline);

#ifdef __cplusplus
}
#endif

#endif
