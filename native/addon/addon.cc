// The addon's exports: one thin function for each of the core's.

#include <string>

#include "arguments.h"
#include "pipeline_wrap.h"
#include "system.h"

namespace {

using Call = const Napi::CallbackInfo&;

Napi::Value available(Call info) { return number(info, fcr_available(Arguments(info).integer())); }

Napi::Value crc32(Call info) {
  Arguments args(info);
  const unsigned use = args.integer();
  const uint32_t crc = args.integer();
  const Bytes data = args.bytes();
  return number(info, fcr_crc32(use, crc, data.data, data.size));
}

void prepare_memory(Call info) {
  const Bytes memory = Arguments(info).bytes();
  fcr_prepare_memory(memory.data, memory.size);
}

Napi::Value read_header(Call info) {
  Arguments args(info);
  const Bytes in = args.bytes();
  const Napi::Value results = args.value();
  const bool is_utf16 = args.flag();
  const fcr_header_layout layout = args.layout();

  fcr_header header;
  const fcr_status status = fcr_header_read(&layout, in.data, in.size, &header);
  const auto real = [](auto value) { return static_cast<double>(value); };
  write_results(results,
                {real(status), real(header.version), real(header.file_type), header.ole_date,
                 real(header.part), real(header.total_parts), real(header.mode), real(header.crc),
                 real(header.data_size), real(header.name_bytes),
                 real(fcr_header_size(&layout, header.name_bytes))});
  if (status != FCR_OK) return Napi::String::New(info.Env(), "");

  std::u16string name((header.name_bytes + 1) / 2, u'\0');
  fcr_header_read_name(&layout, in.data, &header, reinterpret_cast<uint8_t*>(name.data()));
  if (is_utf16) return Napi::String::New(info.Env(), name);
  return Napi::String::New(info.Env(), reinterpret_cast<char*>(name.data()), header.name_bytes);
}

Napi::Value write_header(Call info) {
  Arguments args(info);
  fcr_header header{};
  header.signature = args.integer();
  header.file_type = args.integer();
  header.ole_date = args.real();
  header.part = args.integer<uint16_t>();
  header.total_parts = args.integer<uint16_t>();
  header.mode = args.integer();
  header.crc = args.integer();
  header.data_size = args.integer<uint64_t>();
  const Bytes name = args.bytes();
  header.name_bytes = name.size;
  const fcr_header_layout layout = args.layout();

  auto out = Napi::Buffer<uint8_t>::New(info.Env(), fcr_header_size(&layout, name.size));
  fcr_header_write(&layout, &header, name.data, out.Data());
  return out;
}

Napi::Value init_cipher(Call info) {
  Arguments args(info);
  const Bytes cipher = args.bytes();
  const unsigned use = args.integer();
  const Bytes iv = args.bytes();
  const fcr_cipher_params params = args.cipher();
  if (cipher.size < fcr_cipher_size() || iv.size != FCR_BLOCK_BYTES) {
    return number(info, FCR_MISUSE);
  }
  return number(info, fcr_cipher_init(cipher.data, use, &params, iv.data));
}

void update_cipher(Call info) {
  Arguments args(info);
  const Bytes cipher = args.bytes();
  const auto direction = args.integer<fcr_direction>();
  const Bytes in = args.bytes();
  fcr_cipher_update(cipher.data, direction, in.data, in.size, args.bytes().data);
}

Napi::Value probe(Call info) {
  Arguments args(info);
  const Bytes head = args.bytes();
  const bool is_whole_body = args.flag();
  const auto depth = args.integer<size_t>();
  const fcr_body_format format = args.format();
  uint32_t size = 0;
  const fcr_status status = fcr_probe(&format, head.data, head.size, is_whole_body, depth, &size);
  return status == FCR_OK ? number(info, size) : number(info, -static_cast<int>(status));
}

Napi::Value encoder_bound(Call info) {
  return number(info, fcr_encoder_bound(Arguments(info).integer<uint64_t>()));
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  exports["zlibVersion"] = fcr_zlib_version();
  exports["zlibIsSystem"] = fcr_zlib_is_system();
  exports["cipherBytes"] = fcr_cipher_size();
  exports["bulkSlack"] = static_cast<int>(FCR_BULK_SLACK);
  exports["available"] = Napi::Function::New<available>(env);
  exports["crc32"] = Napi::Function::New<crc32>(env);
  exports["prepareMemory"] = Napi::Function::New<prepare_memory>(env);
  exports["readHeader"] = Napi::Function::New<read_header>(env);
  exports["writeHeader"] = Napi::Function::New<write_header>(env);
  exports["initCipher"] = Napi::Function::New<init_cipher>(env);
  exports["updateCipher"] = Napi::Function::New<update_cipher>(env);
  exports["probe"] = Napi::Function::New<probe>(env);
  exports["encoderBound"] = Napi::Function::New<encoder_bound>(env);
  exports["Pipeline"] = define_pipeline_class(env);
  exports["system"] = define_system(env);
  return exports;
}

}  // namespace

NODE_API_MODULE(ngte, init)
