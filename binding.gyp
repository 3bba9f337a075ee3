{
  "variables": {
    "system_zlib_h": "<!(sh native/toolchain.sh zlib-header)",
    "libdeflate_a": "<!(sh native/toolchain.sh libdeflate)",
  },
  "targets": [
    {
      "target_name": "ngte",
      "sources": ["<!@(find native/addon native/core -name '*.cc' | sort)"],
      "include_dirs": ["native/core", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      # This define hides crc32_combine() in some zlib headers. Only 32-bit systems need it, and
      # there a file that is too large for readFileStart is left to node:fs.
      "defines!": ["_FILE_OFFSET_BITS=64"],
      "cflags!": ["-fno-exceptions", "-fno-omit-frame-pointer"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-O3", "-fvisibility=hidden", "-ffunction-sections"],
      "libraries": ["<!@(sh native/toolchain.sh zlib)", "<!@(sh native/toolchain.sh libstdc++)", "-ldl"],
      # nodelete: the key cache outlives the worker thread that first loaded the addon.
      "ldflags": ["-Wl,--exclude-libs,ALL", "-Wl,--gc-sections", "-Wl,-z,nodelete"],
      "conditions": [
        ["system_zlib_h != ''", {"defines": ["FCR_SYSTEM_ZLIB_H=\"<(system_zlib_h)\""]}],
        ["libdeflate_a != ''", {"defines": ["FCR_LINKED_LIBDEFLATE"], "libraries": ["<(libdeflate_a)"]}],
      ],
    },
    {
      "target_name": "ngte_signing",
      "sources": ["<!@(find native/signing -name '*.cc' | sort)"],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags!": ["-fno-exceptions"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-fvisibility=hidden"],
      "libraries": ["<!@(sh native/toolchain.sh libstdc++)"],
      # now: a function that this Node's OpenSSL lacks must fail the load, not end the process later.
      "ldflags": ["-Wl,--exclude-libs,ALL", "-Wl,--gc-sections", "-Wl,-z,now"],
    },
  ],
}
