// The header codec. Fields up to the data size have fixed offsets; its width moves the rest.

#include "fcr.h"
#include "support/bytes.h"

namespace {

using fcr::load;
using fcr::store;

enum Offset : size_t {
  kSignature = 0,
  kVersion = 4,
  kFileType = 6,
  kOleDate = 10,
  kPart = 18,
  kTotalParts = 20,
  kMode = 22,
  kCrc = 26,
  kDataSize = 30,
};

constexpr uint16_t kKnownVersion = 1;
constexpr uint32_t kHighestMode = 3;

// No body comes near this, so a larger size means that the field is not 8 bytes wide.
constexpr uint64_t kMaxDataSize = uint64_t{1} << 33;

size_t name_length_offset(const fcr_layout* layout) { return kDataSize + layout->data_size_bytes; }

size_t name_offset(const fcr_layout* layout) {
  return name_length_offset(layout) + sizeof(uint16_t);
}

void mask_name(uint16_t mask, const uint8_t* in, size_t size, uint8_t* out) {
  for (size_t i = 0; i < size; ++i) out[i] = in[i] ^ static_cast<uint8_t>(mask >> (i % 2 * 8));
}

}  // namespace

size_t fcr_header_size(const fcr_layout* layout, size_t name_bytes) {
  return name_offset(layout) + name_bytes;
}

fcr_status fcr_header_read(const fcr_layout* layout, const uint8_t* in, size_t size,
                           fcr_header* header) {
  *header = {};
  if (size < kFileType) return FCR_TRUNCATED;
  header->signature = load<uint32_t>(in + kSignature);
  header->version = load<uint16_t>(in + kVersion);
  if (header->version != kKnownVersion) return FCR_BAD_VERSION;

  if (size < name_offset(layout)) return FCR_TRUNCATED;
  header->file_type = load<uint32_t>(in + kFileType);
  header->ole_date = load<double>(in + kOleDate);
  header->part = load<uint16_t>(in + kPart);
  header->total_parts = load<uint16_t>(in + kTotalParts);
  header->mode = load<uint32_t>(in + kMode);
  header->crc = load<uint32_t>(in + kCrc);
  std::memcpy(&header->data_size, in + kDataSize, layout->data_size_bytes);
  header->name_bytes =
      size_t{load<uint16_t>(in + name_length_offset(layout))} * layout->name_unit_bytes;
  header->size = fcr_header_size(layout, header->name_bytes);

  if (header->mode > kHighestMode || header->part == 0 || header->part > header->total_parts) {
    return FCR_BAD_HEADER;
  }
  const bool has_half_a_unit = !layout->name_is_utf8 && header->name_bytes % 2 == 1;
  if (has_half_a_unit || header->data_size >= kMaxDataSize) return FCR_CORRUPT;
  return size < header->size ? FCR_TRUNCATED : FCR_OK;
}

void fcr_header_read_name(const fcr_layout* layout, const uint8_t* in, const fcr_header* header,
                          uint8_t* name) {
  mask_name(layout->name_mask, in + name_offset(layout), header->name_bytes, name);
}

void fcr_header_write(const fcr_layout* layout, const fcr_header* header, const uint8_t* name,
                      uint8_t* out) {
  store(out + kSignature, header->signature);
  store(out + kVersion, kKnownVersion);
  store(out + kFileType, header->file_type);
  store(out + kOleDate, header->ole_date);
  store(out + kPart, header->part);
  store(out + kTotalParts, header->total_parts);
  store(out + kMode, header->mode);
  store(out + kCrc, header->crc);
  std::memcpy(out + kDataSize, &header->data_size, layout->data_size_bytes);
  store(out + name_length_offset(layout),
        static_cast<uint16_t>(header->name_bytes / layout->name_unit_bytes));
  mask_name(layout->name_mask, name, header->name_bytes, out + name_offset(layout));
}

int fcr_score_size(const fcr_header* header, size_t file_size) {
  constexpr int kExactBits = 24;
  constexpr int kPaddedBits = 16;
  const uint64_t stated = header->size + header->data_size;
  if (file_size == stated) return kExactBits;
  const bool is_padded = file_size > stated && file_size <= stated + FCR_BLOCK_BYTES &&
                         (file_size - header->size) % FCR_BLOCK_BYTES == 0;
  return is_padded ? kPaddedBits : 0;
}

// Headers of one set may differ in two places: the part number, and the CRC with the data size.
size_t fcr_find_header(const fcr_layout* layout, const uint8_t* first, size_t first_size,
                       const uint8_t* in, size_t size, uint64_t promised) {
  const size_t length_field = name_length_offset(layout);
  if (first_size < length_field) return size;
  for (size_t at = 0; at + first_size <= size; ++at) {
    const void* found = memmem(in + at, size - at, first, kPart);
    if (found == nullptr) break;
    at = static_cast<const uint8_t*>(found) - in;
    fcr_header header;
    if (at + first_size > size || fcr_header_read(layout, in + at, first_size, &header) != FCR_OK)
      continue;
    const auto same = [&](size_t start, size_t end) {
      return std::equal(first + start, first + end, in + at + start);
    };
    // Inside a stated body, only the same CRC and size can mark a part: all else is data.
    if (same(kTotalParts, kCrc) && same(length_field, first_size) &&
        (at >= promised || same(kCrc, length_field)))
      return at;
  }
  return size;
}
