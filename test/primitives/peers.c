// Encrypts with Botan and libtomcrypt, for peers.long.test.ts. Each line of input is one job:
//
//     LIBRARY CIPHER MODE KEY IV DATA
//
// The last three are in hexadecimal, with "-" for none. Each line of output is one result.
// libtomcrypt does not pad. Botan takes its own name for a cipher in a mode, padding included, as
// CIPHER. With the mode "pbkdf1", KEY is the password, IV the salt, and CIPHER the iteration count.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tomcrypt.h>

// Botan's C interface. Debian's `botan` package brings the library, but not its headers.
int botan_cipher_init(void** cipher, const char* name, uint32_t flags);
int botan_cipher_set_key(void* cipher, const uint8_t* key, size_t size);
int botan_cipher_start(void* cipher, const uint8_t* iv, size_t size);
int botan_cipher_update(void* cipher, uint32_t flags, uint8_t* output, size_t room, size_t* written,
                        const uint8_t* input, size_t size, size_t* read);
int botan_cipher_destroy(void* cipher);
int botan_block_cipher_init(void** cipher, const char* name);
int botan_block_cipher_set_key(void* cipher, const uint8_t* key, size_t size);
int botan_block_cipher_encrypt_blocks(void* cipher, const uint8_t* input, uint8_t* output,
                                      size_t blocks);
int botan_block_cipher_destroy(void* cipher);
enum { BOTAN_ENCRYPT = 0, BOTAN_FINAL = 1 };

// Both libraries return 0 for success.
#define CHECK(call)                            \
  if ((call) != 0) {                           \
    fprintf(stderr, "%s has failed\n", #call); \
    exit(1);                                   \
  }

typedef struct {
  uint8_t at[1 << 17];
  size_t size;
} Bytes;

static Bytes key, iv, data, result;

static void read_hex(Bytes* bytes) {
  char* digits;
  CHECK(scanf("%ms", &digits) != 1);
  bytes->size = strlen(digits) / 2;
  CHECK(bytes->size + 16 > sizeof bytes->at);
  for (size_t i = 0; i < bytes->size; i++) {
    const char pair[] = {digits[2 * i], digits[2 * i + 1], 0};
    bytes->at[i] = strtoul(pair, NULL, 16);
  }
  free(digits);
}

static void run_botan(const char* name, const char* mode) {
  void* cipher;
  if (strcmp(mode, "ecb") == 0) {
    CHECK(botan_block_cipher_init(&cipher, name));
    CHECK(botan_block_cipher_set_key(cipher, key.at, key.size));
    CHECK(botan_block_cipher_encrypt_blocks(cipher, data.at, result.at, data.size / 16));
    CHECK(botan_block_cipher_destroy(cipher));
    return;
  }
  size_t read;
  CHECK(botan_cipher_init(&cipher, name, BOTAN_ENCRYPT));
  CHECK(botan_cipher_set_key(cipher, key.at, key.size));
  CHECK(botan_cipher_start(cipher, iv.at, iv.size));
  CHECK(botan_cipher_update(cipher, BOTAN_FINAL, result.at, sizeof result.at, &result.size, data.at,
                            data.size, &read));
  CHECK(botan_cipher_destroy(cipher));
}

static void run_tomcrypt(const char* name, const char* mode) {
  const int cipher = find_cipher(name);
  if (strcmp(mode, "ecb") == 0) {
    symmetric_ECB state;
    CHECK(ecb_start(cipher, key.at, key.size, 0, &state));
    CHECK(ecb_encrypt(data.at, result.at, data.size, &state));
  } else if (strcmp(mode, "cbc") == 0) {
    symmetric_CBC state;
    CHECK(cbc_start(cipher, iv.at, key.at, key.size, 0, &state));
    CHECK(cbc_encrypt(data.at, result.at, data.size, &state));
  } else if (strcmp(mode, "cfb") == 0) {
    symmetric_CFB state;
    CHECK(cfb_start(cipher, iv.at, key.at, key.size, 0, &state));
    CHECK(cfb_encrypt(data.at, result.at, data.size, &state));
  } else if (strcmp(mode, "ofb") == 0) {
    symmetric_OFB state;
    CHECK(ofb_start(cipher, iv.at, key.at, key.size, 0, &state));
    CHECK(ofb_encrypt(data.at, result.at, data.size, &state));
  } else if (strcmp(mode, "pbkdf1") == 0) {
    unsigned long size = 16;
    CHECK(pkcs_5_alg1(key.at, key.size, iv.at, atoi(name), find_hash("md5"), result.at, &size));
    for (size_t i = 0; i < data.size; i++) result.at[i] ^= data.at[i];
  } else {
    CHECK(strcmp(name, "rc4"));
    rc4_state state;
    CHECK(rc4_stream_setup(&state, key.at, key.size));
    CHECK(rc4_stream_crypt(&state, data.at, data.size, result.at));
  }
}

int main(void) {
  CHECK(register_all_ciphers());
  CHECK(register_all_hashes());
  char library[32], name[32], mode[32];
  while (scanf("%31s %31s %31s", library, name, mode) == 3) {
    read_hex(&key);
    read_hex(&iv);
    read_hex(&data);
    result.size = data.size;
    (strcmp(library, "botan") == 0 ? run_botan : run_tomcrypt)(name, mode);
    for (size_t i = 0; i < result.size; i++) printf("%02x", result.at[i]);
    printf("\n");
  }
  return 0;
}
