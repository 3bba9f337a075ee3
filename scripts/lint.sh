#!/bin/sh
# Every static check. Needs clang-format and clang-tidy.
set -eu
cd "$(dirname "$0")/.."

eslint --max-warnings 0 .
prettier --check .
tsc --noEmit
tsc --project bench
depcruise lib
knip

find native bench -name '*.cc' -o -name '*.h' | xargs clang-format --dry-run --Werror
node_headers=$(node -p 'path.join(process.execPath, "../../include/node")')
find native -name '*.cc' | xargs -P "$(nproc)" -I FILE clang-tidy --quiet FILE -- -std=c++17 \
  -Wall -Wextra -DNAPI_CPP_EXCEPTIONS -Inative/core -isystem node_modules/node-addon-api \
  -idirafter "$node_headers" -fno-caret-diagnostics
