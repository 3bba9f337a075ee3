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

size_t name_length_offset(const fcr_header_layout* layout) {
  return kDataSize + layout->data_size_bytes;
}

size_t name_offset(const fcr_header_layout* layout) {
  return name_length_offset(layout) + sizeof(uint16_t);
}

void mask_name(uint16_t mask, const uint8_t* in, size_t size, uint8_t* out) {
  for (size_t i = 0; i < size; ++i) out[i] = in[i] ^ static_cast<uint8_t>(mask >> (i % 2 * 8));
}

}  // namespace

size_t fcr_header_size(const fcr_header_layout* layout, size_t name_bytes) {
  return name_offset(layout) + name_bytes;
}

fcr_status fcr_header_read(const fcr_header_layout* layout, const uint8_t* in, size_t size,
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

  if (header->mode > kHighestMode || header->part == 0 || header->part > header->total_parts) {
    return FCR_BAD_HEADER;
  }
  return size < fcr_header_size(layout, header->name_bytes) ? FCR_TRUNCATED : FCR_OK;
}

void fcr_header_read_name(const fcr_header_layout* layout, const uint8_t* in,
                          const fcr_header* header, uint8_t* name) {
  mask_name(layout->name_mask, in + name_offset(layout), header->name_bytes, name);
}

void fcr_header_write(const fcr_header_layout* layout, const fcr_header* header,
                      const uint8_t* name, uint8_t* out) {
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
