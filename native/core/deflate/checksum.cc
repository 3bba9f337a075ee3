// Passes each checksum to libdeflate or to zlib.

#include "deflate/checksum.h"

#include "deflate/libdeflate.h"
#include "deflate/zlib_api.h"

namespace fcr {

// Empty data may have a null pointer, for which both libraries would return the initial value
// instead of the checksum so far.

uint32_t update_crc32(unsigned accelerations, uint32_t crc, Input data) {
  if (data.empty()) return crc;
  const Libdeflate* libdeflate = Libdeflate::find(accelerations);
  return libdeflate != nullptr ? libdeflate->crc32(crc, data) : crc32_z(crc, data.data, data.size);
}

uint32_t update_adler32(unsigned accelerations, uint32_t adler, Input data) {
  if (data.empty()) return adler;
  const Libdeflate* libdeflate = Libdeflate::find(accelerations);
  return libdeflate != nullptr ? libdeflate->adler32(adler, data)
                               : adler32_z(adler, data.data, data.size);
}

void Checksums::append(const Checksums& next) {
  crc = crc32_combine(crc, next.crc, static_cast<z_off_t>(next.size));
  adler = adler32_combine(adler, next.adler, static_cast<z_off_t>(next.size));
  size += next.size;
}

}  // namespace fcr
