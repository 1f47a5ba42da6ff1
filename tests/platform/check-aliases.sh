#!/usr/bin/env bash
# Usage: check-aliases.sh INCLUDE_FOLDER
# Each public inline function has both of its lines in tenure/aliases.h.
set -euo pipefail
cd "$1/tenure"
public=$(sed -nE 's/^TN_IMPL_PUBLIC [^(]*[ *](tn_[a-z_]+)\(.*/\1/p' ./*.h | sort)
diff <(echo "$public") <(sed -nE 's/^TN_IMPL_ALIAS\((.*)\);$/\1/p' aliases.h | sort)
diff <(echo "$public") <(sed -nE 's/^#define (tn_[a-z_]+) tn_impl_via_\1$/\1/p' aliases.h | sort)
